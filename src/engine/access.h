#pragma once

#include <string_view>

#include "engine/client.h"

namespace baton {

// Who may use a dangerous feature: the value of the `enable-...` settings.
enum class Access { kNobody, kEverybody, kLocal };

inline constexpr std::string_view kAccessNames[] = {"no", "yes", "local"};

inline bool Permits(Access access, const Client& client) {
  return access == Access::kEverybody || (access == Access::kLocal && client.is_local);
}

}  // namespace baton

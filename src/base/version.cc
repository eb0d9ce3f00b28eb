#include "base/version.h"

namespace baton {

std::string_view BatonVersion() { return BATON_VERSION; }

}  // namespace baton

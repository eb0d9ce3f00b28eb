#pragma once

namespace baton {

class Engine;

// Deletes expired keys that no command touches, a few at each tick.
void RegisterActiveExpiry(Engine& engine);

}  // namespace baton

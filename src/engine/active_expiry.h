#pragma once

namespace baton {

class Engine;

// Deletes expired keys and hash fields that no command touches, a millisecond's worth at a time.
void RegisterActiveExpiry(Engine& engine);

// Deletes all of them now, unless that takes longer than 25 ms, or
// `active-expire` is off.
void ExpireDueKeys(Engine& engine);

}  // namespace baton

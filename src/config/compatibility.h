#pragma once

#include "config/config.h"

namespace baton {

// Adds the settings of Redis and Valkey that Baton does not act on, so that their config files
// start it. One that only tunes their internals takes any valid value and has no effect. One whose
// neglect would cost data, security or behaviour takes only its harmless value.
void RegisterCompatibilitySettings(Config& config);

}  // namespace baton

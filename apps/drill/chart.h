#pragma once

#include <string>

#include "drill/report.h"

namespace baton::drill {

// Roles, write rate and lag over one time axis, with the events marked by their numbers. The SVG
// takes its colours from the page's style sheet.
std::string TimelineChart(const Report& report);

}  // namespace baton::drill

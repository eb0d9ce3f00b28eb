#pragma once

#include <string>
#include <string_view>

#include "drill/report.h"

namespace baton::drill {

// Makes text safe between tags and in quoted attributes, of HTML and of SVG.
std::string EscapeMarkup(std::string_view text);

// Roles, write rate and lag over one time axis, with the events marked by their numbers. The SVG
// takes its colours from the page's style sheet.
std::string TimelineChart(const Report& report);

}  // namespace baton::drill

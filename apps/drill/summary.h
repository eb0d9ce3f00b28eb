#pragma once

#include <string>
#include <vector>

#include "drill/report.h"
#include "harness/table.h"

// The words and figures that the text and the page share.
namespace baton::drill {

// A header, and a row for each scenario with its runs added up.
harness::TableRows SummaryRows(const Reports& reports);

// "Passed: ..." or "FAILED: ...", with the reasons.
std::string Verdict(const Reports& reports);

// The report's notes, and what its score says about single nodes.
std::vector<std::string> Remarks(const Report& report);

// The runs to show in detail: all of a few, or the first that failed of a series.
std::vector<const Report*> RunsToDetail(const Reports& reports);

// "1,234,567"
std::string FormatCount(uint64_t count);
// "35 ms", "2.41 s"
std::string FormatSpan(Micros span);

}  // namespace baton::drill

#pragma once

#include "check/commands.h"
#include "check/reading.h"
#include "check/report.h"

// The file that convert and recover write.
namespace baton::check {

// Refuses an unknown version, a file of the input and a running server's dump file. Keep the result
// until the output is written.
Result<std::shared_ptr<void>> ClaimOutput(const Arguments& arguments, const Input& input);

// Replaces the file as a whole, and adds to the report. Expired keys stay, with their deadlines.
// No replication id is written, so no server takes the data for a part of its history.
Status WriteOutput(const Arguments& arguments, const Input& input, const Reading& reading,
                   Report& report);

}  // namespace baton::check

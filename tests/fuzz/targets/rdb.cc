// Snapshots, and the payloads of RESTORE and FUNCTION RESTORE.
// Input: a byte of options, then the file or the payload. Its checksum is repaired.

#include <fmt/core.h>

#include "fuzz/checksums.h"
#include "fuzz/examine.h"
#include "fuzz/machine.h"
#include "fuzz/samples.h"
#include "fuzz/target.h"
#include "log/history.h"
#include "rdb/payload.h"
#include "rdb/support.h"

namespace baton::fuzz {
namespace {

enum Option : uint8_t {
  kPayload = 1,
  kWithLowLimits = 2,
  kAlsoInPieces = 4,  // And of unknown size, as from a primary.
  kDropExpired = 8,
  kByRecency = 16,
  kByFrequency = 32,
};

void RequirePointStorable(const rdb::LoadSummary& summary) {
  const StreamPoint point = PointFromFields(summary.aux, 16);
  const auto fields = ToFields(point);
  Require(ToFields(PointFromFields(fields, 16)) == fields, "a history is saved as it was loaded");
}

bool LoadFile(const std::string& file, uint8_t flags, const EncodingLimits& limits) {
  rdb::LoadOptions options{.size = file.size(),
                           .limits = limits,
                           .now = HastyClock::kStart,
                           .accept_member_deadlines = true};
  if (flags & kDropExpired) options.drop_expired_at = options.now;
  if (flags & kByRecency) options.usage.measure = UsageMeter::Measure::kRecency;
  if (flags & kByFrequency) options.usage.measure = UsageMeter::Measure::kFrequency;
  auto loaded = rdb::LoadBytes(file, options);

  if (flags & kAlsoInPieces) {
    options.size.reset();
    const auto again = rdb::LoadBytes(file, options, 1 + file.size() % 7);
    RequireSame(loaded.ok() ? Describe(loaded->keyspace) : "refused",
                again.ok() ? Describe(again->keyspace) : "refused", "any split loads the same");
  }
  if (!loaded.ok()) return false;
  RequirePointStorable(loaded->summary);
  Examine(std::move(loaded->keyspace), limits);
  return true;
}

bool Restore(const std::string& payload, const EncodingLimits& limits) {
  const std::string_view of_key[] = {"RESTORE", "key", "0", payload};
  const std::string_view of_libraries[] = {"FUNCTION", "RESTORE", payload};
  const bool has_library = payload.starts_with(static_cast<char>(rdb::Record::kFunction));
  Machine& machine = Machine::Shared();
  machine.Swap(Keyspace(), limits);
  const bool restored = Peer(machine).Run(has_library ? Argv(of_libraries) : of_key) == "+OK\r\n";
  Keyspace data = machine.Swap(Keyspace());
  if (restored) {
    Examine(std::move(data), limits);
  } else {
    RequireSame("", Describe(data), "a refused payload changes nothing");
  }
  return restored;
}

bool Run(std::string_view input) {
  const uint8_t flags = TakeByte(input);
  const EncodingLimits limits = flags & kWithLowLimits ? kLowLimits : EncodingLimits();
  const std::string bytes = Resealed(input);
  return flags & kPayload ? Restore(bytes, limits) : LoadFile(bytes, flags, limits);
}

std::string DumpOfLibraries() {
  Machine& machine = Machine::Shared();
  machine.Swap(CopyOfSampleData());
  const std::string bulk = Peer(machine).MustRun("FUNCTION DUMP");
  const size_t begin = bulk.find('\n') + 1;
  return bulk.substr(begin, bulk.size() - 2 - begin);
}

Inputs Generate() {
  Inputs inputs;
  const auto add = [&](int flags, std::string_view bytes) {
    inputs.push_back(fmt::format("{:c}{}", flags, bytes));
  };
  SampleData()[0].entries().ForEach([&](const Entry& entry) {
    for (const int version : {6, 9, 10, 12, 14, 80}) {
      const auto payload = rdb::EncodePayload(entry, version, /*compress=*/version == 10);
      if (payload.ok()) add(kPayload | (version % 4 == 0 ? 0 : kWithLowLimits), *payload);
    }
    add(kAlsoInPieces, rdb::SaveBytes(CopyOfSampleData(entry.key()), {.compress = false}));
  });
  add(kPayload, DumpOfLibraries());

  StreamPoint point{.history = {.id = std::string(kIdLength, 'a')}, .offset = 9, .database = 1};
  point.history.Branch(std::string(kIdLength, 'b'), 5);
  rdb::SaveOptions options{.now = HastyClock::kStart, .aux = ToFields(point)};
  options.usage.measure = UsageMeter::Measure::kRecency;
  add(kByRecency | kDropExpired, rdb::SaveBytes(SampleData(), options));
  options.usage.measure = UsageMeter::Measure::kFrequency;
  add(kByFrequency, rdb::SaveBytes(CopyOfSampleData("string"), options));
  return inputs;
}

}  // namespace

Target RdbTarget() { return {Run, Generate}; }

}  // namespace baton::fuzz

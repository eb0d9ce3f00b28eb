#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "aof/manifest.h"
#include "aof/reader.h"
#include "check/pinned_files.h"
#include "check/source.h"

namespace baton::check {

// The open files of a source.
struct Input {
  // Fails if a manifest is damaged, or if a file cannot be read for another reason than absence.
  static Result<Input> Open(Source source);
  static Result<Input> Open(const std::string& path, Listed listed);

  // Like the server's start-up: ReadAof, and for a dump its stricter rules.
  AofReport Read(AofVisitor& visitor) const;
  // Whether the only damage is a write that a running Baton has not finished yet.
  bool IsBeingWritten(const AofReport& report) const;

  Source source;
  std::optional<Manifest> manifest;
  std::vector<std::string> paths;  // In the order of loading.
  std::unique_ptr<PinnedFiles> files;
  bool starts_with_rdb = false;  // By its first bytes or its name.
  bool is_dump = false;          // An RDB by itself, which nothing may follow.
};

}  // namespace baton::check

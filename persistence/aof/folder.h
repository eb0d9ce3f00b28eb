#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "aof/base_file.h"
#include "aof/manifest.h"
#include "base/serial_jobs.h"
#include "log/archive.h"

namespace baton {

// The AOF's folder and its manifest. A file becomes part of the AOF, or stops being one, only
// through the atomic replacement of the manifest, so a crash at any step leaves a whole AOF.
class AofFolder {
 public:
  // A new increment. Its segment is named by the path that it has once it is listed.
  struct Increment {
    Manifest::Entry entry;
    std::shared_ptr<Segment> segment;
  };

  // A base that is written and synced, and what goes with it.
  struct Base {
    std::string temporary;
    BaseForm form;
    // Increments that began before this sequence number are in the base.
    int64_t first_kept;
    // The one after it, if that is not listed yet.
    std::optional<Increment> unlisted;
    // Whether obsolete increments stay listed for as long as the archive holds them.
    bool keep_history;
  };

  using Done = std::function<void(const Status&)>;

  // Makes and claims the folder, reads the manifest, and removes what a crash left behind.
  static Result<std::unique_ptr<AofFolder>> Open(FileSystem& files, Disposer& disposer,
                                                 SerialJobs& jobs, Archive& archive,
                                                 std::string folder, std::string stem);

  const std::string& path() const { return folder_; }
  // Lists nothing if there is no AOF yet.
  const Manifest& manifest() const { return manifest_; }
  // Of the base and the increments. Looks at each file.
  uint64_t MeasureSize() const;
  // A change is under way. Those below need there to be none.
  bool changing() const { return changing_; }

  std::string NewTemporaryPath();
  int64_t next_sequence() const { return last_increment_ + 1; }
  // Under a temporary name, until List or Install.
  Result<Increment> CreateIncrement(uint64_t offset);
  void Discard(const Increment& unlisted);

  // These work off the loop, after the jobs that are already waiting. After a failure, the
  // caller has no file to remove.
  void List(const Increment& increment, Done done);
  void Install(const Base& base, Done done);
  // Deletes the history that the archive has let go of, if there is any.
  void PruneHistory();

 private:
  struct Change {
    std::vector<std::pair<std::string, std::string>> renames;
    Manifest manifest;
  };

  struct Replacement;

  AofFolder(FileSystem& files, Disposer& disposer, SerialJobs& jobs, Archive& archive,
            std::string folder, std::string stem);
  Status ReadManifest(const std::vector<std::string>& names);
  void RemoveLeftovers(const std::vector<std::string>& names);
  // The sequence number in a name of the form "<stem>.<number>.<kind>.<extension>".
  std::optional<int64_t> SequenceIn(std::string_view name, std::string_view kind) const;
  std::string PathOf(std::string_view name) const { return JoinPath(folder_, name); }
  std::string TemporaryPathOf(std::string_view name) const;
  std::string ManifestPath() const { return PathOf(stem_ + ".manifest"); }
  std::string DraftPath(bool is_first) const;
  void Commit(Change change, Done done);
  // Deletes the files that `before` lists and the manifest no longer does.
  void RemoveUnlisted(const Manifest& before);

  FileSystem& files_;
  Disposer& disposer_;
  SerialJobs& jobs_;
  Archive& archive_;
  std::string folder_;
  std::string stem_;
  std::shared_ptr<void> claim_;
  Manifest manifest_;
  // Never used twice: after a failed commit, either manifest may be the one on disk.
  int64_t last_base_ = 0;
  int64_t last_increment_ = 0;
  uint64_t temporaries_ = 0;
  bool changing_ = false;
};

}  // namespace baton

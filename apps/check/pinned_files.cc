#include "check/pinned_files.h"

#include <sys/stat.h>

#include <algorithm>

namespace baton::check {
namespace {

Error ReadOnly() {
  return {.code = ErrorCode::kIo, .cause = "the files are open for reading only"};
}

class View final : public File {
 public:
  View(std::shared_ptr<File> file, uint64_t size) : file_(std::move(file)), size_(size) {}

  Result<size_t> Read(std::span<char> buffer) override {
    BATON_ASSIGN(const size_t count, ReadAt(position_, buffer));
    position_ += count;
    return count;
  }
  Result<size_t> ReadAt(uint64_t position, std::span<char> buffer) override {
    const uint64_t left = size_ - std::min(position, size_);
    return file_->ReadAt(position, buffer.first(std::min<uint64_t>(buffer.size(), left)));
  }
  Result<uint64_t> Size() override { return size_; }

  Status Append(std::string_view) override { return ReadOnly(); }
  Status Truncate(uint64_t) override { return ReadOnly(); }
  Status Sync() override { return ReadOnly(); }
  void StartWriteBack(uint64_t, uint64_t) override {}

 private:
  std::shared_ptr<File> file_;
  uint64_t size_;
  uint64_t position_ = 0;
};

}  // namespace

// Last first: once a server has written to a file, the ones before it are complete.
PinnedFiles::PinnedFiles(const std::vector<std::string>& paths) {
  for (auto path = paths.rbegin(); path != paths.rend(); ++path) pins_.emplace(*path, Take(*path));
}

Result<PinnedFiles::Pin> PinnedFiles::Take(const std::string& path) {
  // A pipe has no size, and would pass for an empty AOF.
  if (struct stat facts{}; stat(path.c_str(), &facts) == 0 && !S_ISREG(facts.st_mode)) {
    return Error{.code = ErrorCode::kIo, .cause = "this is not a regular file", .place = path};
  }
  BATON_ASSIGN(auto file, SystemFiles().Open(path, OpenMode::kRead));
  BATON_ASSIGN(const uint64_t size, file->Size());
  return Pin{std::move(file), size};
}

uint64_t PinnedFiles::total_size() const {
  uint64_t total = 0;
  for (const auto& [path, pin] : pins_) total += pin.ok() ? pin->size : 0;
  return total;
}

Result<std::unique_ptr<File>> PinnedFiles::Open(const std::string& path, OpenMode mode) {
  const auto found = pins_.find(path);
  if (found == pins_.end() || mode != OpenMode::kRead) return ReadOnly();
  BATON_TRY(found->second);
  return std::unique_ptr<File>(std::make_unique<View>(found->second->file, found->second->size));
}

Status PinnedFiles::Rename(const std::string&, const std::string&) { return ReadOnly(); }
Status PinnedFiles::Link(const std::string&, const std::string&) { return ReadOnly(); }
Status PinnedFiles::Remove(const std::string&) { return ReadOnly(); }
Status PinnedFiles::MakeFolder(const std::string&) { return ReadOnly(); }
Result<std::vector<std::string>> PinnedFiles::List(const std::string&) { return ReadOnly(); }
Status PinnedFiles::SyncFolder(const std::string&) { return ReadOnly(); }
Result<std::shared_ptr<void>> PinnedFiles::Claim(const std::string&) { return ReadOnly(); }

}  // namespace baton::check

#include "base/atomic_file.h"

namespace baton {
namespace {

constexpr uint64_t kWriteBackStep = 4 << 20;

}  // namespace

Result<AtomicFile> AtomicFile::Create(FileSystem& files, std::string temporary, bool write_back) {
  BATON_ASSIGN(auto file, files.Open(temporary, OpenMode::kReplace));
  return AtomicFile(files, std::move(temporary), std::move(file), write_back);
}

AtomicFile::AtomicFile(FileSystem& files, std::string temporary, std::unique_ptr<File> file,
                       bool write_back)
    : files_(files),
      temporary_(std::move(temporary)),
      file_(std::move(file)),
      write_back_(write_back) {}

AtomicFile::~AtomicFile() {
  if (file_) (void)files_.Remove(temporary_);
}

Status AtomicFile::Append(std::string_view bytes) {
  if (status_.ok()) status_ = file_->Append(bytes);
  BATON_TRY(status_);
  size_ += bytes.size();
  synced_ = false;
  if (write_back_ && size_ - written_back_ >= kWriteBackStep) {
    // Whole steps only: a page under write-back would stall the next append to it.
    const uint64_t end = size_ - size_ % kWriteBackStep;
    file_->StartWriteBack(written_back_, end - written_back_);
    written_back_ = end;
  }
  return {};
}

Status AtomicFile::Sync() {
  if (status_.ok() && !synced_) status_ = file_->Sync();
  synced_ = true;
  return status_;
}

Status AtomicFile::Keep() {
  BATON_TRY(Sync());
  file_.reset();
  return {};
}

Status AtomicFile::Commit(const std::string& target) {
  BATON_TRY(Sync());
  BATON_TRY(files_.Rename(temporary_, target));
  file_.reset();
  return files_.SyncFolder(FolderOf(target));
}

Status ReplaceFile(FileSystem& files, const std::string& target, std::string_view contents) {
  const std::string temporary = JoinPath(FolderOf(target), "temp-" + NameOf(target));
  BATON_ASSIGN(auto file, AtomicFile::Create(files, temporary));
  BATON_TRY(file.Append(contents));
  return file.Commit(target);
}

}  // namespace baton

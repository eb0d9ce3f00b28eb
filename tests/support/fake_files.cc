#include "support/fake_files.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>

#include "base/random.h"

namespace baton {

struct FakeFiles::Mailbox {
  pid_t parent;
  size_t path_size;
  size_t size;
  char path[256];
  char bytes[4 << 20];
};

class FakeFiles::OpenFile final : public File {
 public:
  OpenFile(FakeFiles& files, std::string path, std::shared_ptr<Contents> contents)
      : files_(files), path_(std::move(path)), contents_(std::move(contents)) {}

  Result<size_t> Read(std::span<char> buffer) override {
    BATON_ASSIGN(const size_t count, ReadAt(position_, buffer));
    position_ += count;
    return count;
  }

  Result<size_t> ReadAt(uint64_t position, std::span<char> buffer) override {
    BATON_TRY(files_.Enter("Read", path_));
    const std::string& bytes = contents_->bytes;
    return bytes.copy(buffer.data(), buffer.size(), std::min<size_t>(position, bytes.size()));
  }

  Status Append(std::string_view bytes) override {
    Status status = files_.Enter("Append", path_);
    contents_->bytes += status.ok() ? bytes : bytes.substr(0, bytes.size() / 2);
    return status;
  }

  Result<uint64_t> Size() override {
    BATON_TRY(files_.Enter("Size", path_));
    return uint64_t{contents_->bytes.size()};
  }

  Status Truncate(uint64_t size) override {
    BATON_TRY(files_.Enter("Truncate", path_));
    contents_->bytes.resize(size);
    if (contents_->durable.size() > size) contents_->durable.resize(size);
    return {};
  }

  Status Sync() override {
    Status status = files_.Enter("Sync", path_);
    auto& [bytes, durable] = *contents_;
    if (status.ok()) durable += bytes.substr(durable.size());
    durable.resize(bytes.size());
    if (files_.InChild()) {
      Mailbox& mailbox = *files_.mailbox_;
      mailbox.path_size = path_.copy(mailbox.path, sizeof(mailbox.path));
      mailbox.size = bytes.copy(mailbox.bytes, sizeof(mailbox.bytes));
    }
    return status;
  }

  void StartWriteBack(uint64_t /*position*/, uint64_t /*size*/) override {
    (void)files_.Enter("StartWriteBack", path_);
  }

 private:
  FakeFiles& files_;
  std::string path_;
  std::shared_ptr<Contents> contents_;
  uint64_t position_ = 0;
};

FakeFiles::FakeFiles()
    : mailbox_(static_cast<Mailbox*>(mmap(nullptr, sizeof(Mailbox), PROT_READ | PROT_WRITE,
                                          MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {
  if (mailbox_ == MAP_FAILED) Panic("no memory for a fake disk");
  mailbox_->parent = getpid();
}

FakeFiles::~FakeFiles() { munmap(mailbox_, sizeof(Mailbox)); }

bool FakeFiles::InChild() const { return getpid() != mailbox_->parent; }

void FakeFiles::Break(std::string call, std::string path_part) {
  hook_ = [broken = std::move(call), part = std::move(path_part)](
              std::string_view name, const std::string& path) -> Status {
    if (name != broken || path.find(part) == std::string::npos) return {};
    return SystemError(name, path, ENOSPC);
  };
}

Status FakeFiles::Enter(const std::string& call, const std::string& path) {
  ++counts_[call];
  return hook_ && !InChild() ? hook_(call, path) : Status();
}

void FakeFiles::NameChange::ApplyTo(Names& names) const {
  names.erase(removed);
  if (!added.empty()) names[added] = contents;
}

void FakeFiles::Change(NameChange change) {
  change.ApplyTo(names_);
  unsynced_.push_back(std::move(change));
}

std::unique_ptr<FakeFiles> FakeFiles::AfterPowerCut(uint64_t seed) const {
  Random random(seed);
  const auto pick = [&](uint64_t most) { return seed == 0 ? 0 : random.Below(most + 1); };
  Names names = durable_names_;
  for (const NameChange& change : unsynced_) {
    if (pick(1) == 1) change.ApplyTo(names);
  }
  auto after = std::make_unique<FakeFiles>();
  for (const auto& [path, contents] : names) {
    const auto& [bytes, durable] = *contents;
    std::string left = durable + bytes.substr(durable.size(), pick(bytes.size() - durable.size()));
    if (pick(1) == 1) left.resize(bytes.size());
    after->Put(path, left);
  }
  return after;
}

void FakeFiles::DropCaches() {
  for (const auto& [path, contents] : names_) {
    contents->bytes.replace(0, contents->durable.size(), contents->durable);
  }
}

void FakeFiles::TakeFileOfChild() {
  if (mailbox_->path_size == 0) return;
  const std::string bytes(mailbox_->bytes, mailbox_->size);
  Change({.added = {mailbox_->path, std::exchange(mailbox_->path_size, 0)},
          .contents = std::make_shared<Contents>(Contents{bytes, bytes})});
}

void FakeFiles::Put(const std::string& path, std::string_view bytes) {
  names_[path] = durable_names_[path] =
      std::make_shared<Contents>(Contents{std::string(bytes), std::string(bytes)});
}

std::string FakeFiles::Get(const std::string& path) const {
  return names_.contains(path) ? names_.at(path)->bytes : "(no such file)";
}

std::vector<std::string> FakeFiles::Paths() const {
  std::vector<std::string> paths;
  paths.reserve(names_.size());
  for (const auto& [path, contents] : names_) paths.push_back(path);
  return paths;
}

Result<std::shared_ptr<FakeFiles::Contents>> FakeFiles::Find(const std::string& path) const {
  if (!names_.contains(path)) return SystemError("find", path, ENOENT);
  return names_.at(path);
}

Result<std::unique_ptr<File>> FakeFiles::Open(const std::string& path, OpenMode mode) {
  BATON_TRY(Enter("Open", path));
  if (mode != OpenMode::kRead && !Exists(path)) {
    Change({.added = path, .contents = std::make_shared<Contents>()});
  }
  BATON_ASSIGN(const auto contents, Find(path));
  if (mode == OpenMode::kReplace) *contents = {};
  return std::unique_ptr<File>(std::make_unique<OpenFile>(*this, path, contents));
}

Status FakeFiles::Rename(const std::string& from, const std::string& to) {
  BATON_TRY(Enter("Rename", to));
  BATON_ASSIGN(const auto contents, Find(from));
  Change({from, to, contents});
  return {};
}

Status FakeFiles::Link(const std::string& from, const std::string& to) {
  BATON_TRY(Enter("Link", to));
  BATON_ASSIGN(const auto contents, Find(from));
  Change({.added = to, .contents = contents});
  return {};
}

Status FakeFiles::Remove(const std::string& path) {
  BATON_TRY(Enter("Remove", path));
  BATON_TRY(Find(path));
  Change({.removed = path});
  return {};
}

Result<std::vector<std::string>> FakeFiles::List(const std::string& path) {
  BATON_TRY(Enter("List", path));
  std::vector<std::string> names;
  for (const std::string& file : Paths()) {
    if (FolderOf(file) == path) names.push_back(NameOf(file));
  }
  return names;
}

Status FakeFiles::SyncFolder(const std::string& path) {
  BATON_TRY(Enter("SyncFolder", path));
  for (const NameChange& change : std::exchange(unsynced_, {})) {
    if (FolderOf(change.added.empty() ? change.removed : change.added) == path) {
      change.ApplyTo(durable_names_);
    } else {
      unsynced_.push_back(change);
    }
  }
  return {};
}

Result<std::shared_ptr<void>> FakeFiles::Claim(const std::string& path) {
  BATON_TRY(Enter("Claim", path));
  if (!claims_[path].expired()) {
    return Error{.code = ErrorCode::kBusy, .cause = "in use by another server", .place = path};
  }
  std::shared_ptr<void> claim = std::make_shared<char>();
  claims_[path] = claim;
  return claim;
}

}  // namespace baton

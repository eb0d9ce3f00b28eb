#include "support/fake_files.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <set>
#include <utility>

namespace baton {

// The calls of a forked child, in memory that it shares with its parent.
class FakeFiles::ChildJournal {
 public:
  struct Call {
    std::string name;
    std::string path;
    std::string detail;
    bool failed;
  };

  ChildJournal()
      : shared_(static_cast<Shared*>(mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE,
                                          MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0))) {
    if (shared_ == MAP_FAILED) Panic("no memory for a fake disk");
  }
  ChildJournal(const ChildJournal&) = delete;
  ~ChildJournal() { munmap(shared_, sizeof(Shared)); }

  bool InChild() const { return getpid() != parent_; }

  void Add(const Call& call) {
    if (std::exchange(shared_->child, getpid()) != getpid()) shared_->size = 0;
    for (const std::string& text : {call.name, call.path, call.detail}) Write(text);
    Write(call.failed ? "failed" : "");
  }

  std::vector<Call> Take(pid_t child) {
    std::vector<Call> calls;
    if (std::exchange(shared_->child, 0) != child) return calls;
    for (size_t at = 0; at < shared_->size;) {
      calls.push_back({Read(at), Read(at), Read(at), !Read(at).empty()});
    }
    return calls;
  }

 private:
  struct Shared {
    pid_t child;
    size_t size;
    char bytes[16 << 20];
  };

  void Write(std::string_view text) {
    const size_t size = text.size();
    if (shared_->size + sizeof(size) + size > sizeof(shared_->bytes)) Panic("the journal is full");
    std::memcpy(shared_->bytes + shared_->size, &size, sizeof(size));
    shared_->size += sizeof(size) + text.copy(shared_->bytes + shared_->size + sizeof(size), size);
  }

  std::string Read(size_t& at) const {
    size_t size = 0;
    std::memcpy(&size, shared_->bytes + at, sizeof(size));
    at += sizeof(size) + size;
    return {shared_->bytes + at - size, size};
  }

  pid_t parent_ = getpid();
  Shared* shared_;
};

class FakeFiles::OpenFile final : public File {
 public:
  OpenFile(FakeFiles& files, std::string path, std::shared_ptr<FakeContents> contents)
      : files_(files), path_(std::move(path)), contents_(std::move(contents)) {}

  Result<size_t> Read(std::span<char> buffer) override {
    BATON_ASSIGN(const size_t count, ReadAt(position_, buffer));
    position_ += count;
    return count;
  }

  Result<size_t> ReadAt(uint64_t position, std::span<char> buffer) override {
    BATON_TRY(files_.Enter("Read", path_));
    const std::string& bytes = contents_->bytes();
    return bytes.copy(buffer.data(), buffer.size(), std::min<size_t>(position, bytes.size()));
  }

  Status Append(std::string_view bytes) override {
    Status status = files_.Enter("Append", path_, bytes);
    if (!status.ok() && !bytes.empty()) {
      bytes = bytes.substr(
          0, files_.failures_ ? files_.failures_->Below(bytes.size()) : bytes.size() / 2);
    }
    contents_->Append(bytes);
    return status;
  }

  Result<uint64_t> Size() override {
    BATON_TRY(files_.Enter("Size", path_));
    return uint64_t{contents_->bytes().size()};
  }

  Status Truncate(uint64_t size) override {
    Status status = files_.Enter("Truncate", path_);
    if (files_.TakesEffect(status)) contents_->Truncate(size);
    return status;
  }

  Status Sync() override {
    Status status = files_.Enter("Sync", path_);
    if (status.ok()) {
      contents_->Sync();
    } else {
      contents_->FailSync(files_.failures_ ? &*files_.failures_ : nullptr);
    }
    return status;
  }

  void StartWriteBack(uint64_t /*position*/, uint64_t /*size*/) override {
    (void)files_.Enter("StartWriteBack", path_);
  }

 private:
  FakeFiles& files_;
  std::string path_;
  std::shared_ptr<FakeContents> contents_;
  uint64_t position_ = 0;
};

FakeFiles::FakeFiles() : journal_(std::make_unique<ChildJournal>()) {}

FakeFiles::~FakeFiles() = default;

void FakeFiles::Break(std::string call, std::string path_part) {
  hook_ = [broken = std::move(call), part = std::move(path_part)](
              std::string_view name, const std::string& path) -> Status {
    if (name != broken || path.find(part) == std::string::npos) return {};
    return SystemError(name, path, ENOSPC);
  };
}

Status FakeFiles::Enter(const std::string& call, const std::string& path, std::string_view detail) {
  ++counts_[call];
  const bool in_child = journal_->InChild();
  const Hook& hook = in_child ? child_hook_ : hook_;
  Status status = hook ? hook(call, path) : Status();
  if (in_child) journal_->Add({call, path, std::string(detail), !status.ok()});
  return replayed_outcome_.value_or(status);
}

bool FakeFiles::TakesEffect(const Status& status) {
  return status.ok() || (failures_ && failures_->Below(2) == 0);
}

void FakeFiles::NameChange::ApplyTo(Names& names) const {
  names.erase(removed);
  if (!added.empty()) names[added] = contents;
}

void FakeFiles::Change(NameChange change) {
  change.ApplyTo(names_);
  unsynced_.push_back(std::move(change));
}

std::unique_ptr<FakeFiles> FakeFiles::AfterPowerCut(uint64_t seed, Tear worst) const {
  Random random(seed);
  const auto lasts = [&] { return seed != 0 && random.Below(2) == 0; };
  Names names = durable_names_;
  for (const NameChange& change : unsynced_) {
    if (lasts()) change.ApplyTo(names);
  }
  std::set<std::string> lost_folders;
  for (const auto& [folder, durable] : folder_is_durable_) {
    if (!durable && !lasts()) lost_folders.insert(folder);
  }

  auto after = std::make_unique<FakeFiles>();
  std::map<const FakeContents*, std::string> first_name;  // Links stay links.
  for (const auto& [path, contents] : names) {
    if (lost_folders.contains(FolderOf(path))) continue;
    const std::string& first = first_name.emplace(contents.get(), path).first->second;
    after->Put(path, contents->AfterPowerCut(seed == 0 ? nullptr : &random, worst));
    after->names_[path] = after->durable_names_[path] = after->names_[first];
  }
  return after;
}

std::unique_ptr<FakeFiles> FakeFiles::AfterKill() const {
  auto after = std::make_unique<FakeFiles>();
  after->names_ = names_;
  after->durable_names_ = durable_names_;
  after->unsynced_ = unsynced_;
  after->folder_is_durable_ = folder_is_durable_;

  std::map<const FakeContents*, std::shared_ptr<FakeContents>> copies;
  const auto unshare = [&](std::shared_ptr<FakeContents>& contents) {
    std::shared_ptr<FakeContents>& copy = copies[contents.get()];
    if (contents && !copy) copy = std::make_shared<FakeContents>(*contents);
    contents = copy;
  };
  for (auto& [path, contents] : after->names_) unshare(contents);
  for (auto& [path, contents] : after->durable_names_) unshare(contents);
  for (NameChange& change : after->unsynced_) unshare(change.contents);
  return after;
}

void FakeFiles::DropCaches() {
  for (const auto& [path, contents] : names_) contents->DropCache();
}

void FakeFiles::ReplayChild(pid_t child) {
  std::map<std::string, std::unique_ptr<File>> opened;
  for (const auto& [call, path, detail, failed] : journal_->Take(child)) {
    replayed_outcome_ = failed ? Status(SystemError(call, path, EIO)) : Status();
    if (call == "Open" && detail == "replace") {
      if (auto file = Open(path, OpenMode::kReplace); file.ok()) opened[path] = std::move(*file);
    } else if (call == "Append") {
      (void)opened.at(path)->Append(detail);
    } else if (call == "Sync") {
      (void)opened.at(path)->Sync();
    } else if (call == "Remove") {
      (void)Remove(path);
    } else if (call == "Rename") {
      (void)Rename(detail, path);
    } else if (call == "SyncFolder") {
      (void)SyncFolder(path);
    } else if (call != "StartWriteBack") {
      Panic("a child's " + call + " cannot be replayed");
    }
  }
  replayed_outcome_.reset();
}

void FakeFiles::Put(const std::string& path, std::string_view bytes) {
  folder_is_durable_[FolderOf(path)] = true;
  names_[path] = durable_names_[path] = std::make_shared<FakeContents>(bytes);
}

std::string FakeFiles::Get(const std::string& path) const {
  return names_.contains(path) ? names_.at(path)->bytes() : "(no such file)";
}

std::vector<std::string> FakeFiles::Paths() const {
  std::vector<std::string> paths;
  paths.reserve(names_.size());
  for (const auto& [path, contents] : names_) paths.push_back(path);
  return paths;
}

Result<std::shared_ptr<FakeContents>> FakeFiles::Find(const std::string& path) const {
  if (!names_.contains(path)) return SystemError("find", path, ENOENT);
  return names_.at(path);
}

Result<std::unique_ptr<File>> FakeFiles::Open(const std::string& path, OpenMode mode) {
  BATON_TRY(Enter("Open", path, mode == OpenMode::kReplace ? "replace" : ""));
  if (mode != OpenMode::kRead && !Exists(path)) {
    Change({.added = path, .contents = std::make_shared<FakeContents>()});
  }
  BATON_ASSIGN(const auto contents, Find(path));
  if (mode == OpenMode::kReplace) contents->Truncate(0);
  return std::unique_ptr<File>(std::make_unique<OpenFile>(*this, path, contents));
}

Status FakeFiles::Rename(const std::string& from, const std::string& to) {
  Status status = Enter("Rename", to, from);
  BATON_ASSIGN(const auto contents, Find(from));
  // Between two names of one file, it does nothing.
  const bool same_file = Exists(to) && names_[to] == contents;
  if (TakesEffect(status) && !same_file) Change({from, to, contents});
  return status;
}

Status FakeFiles::Link(const std::string& from, const std::string& to) {
  Status status = Enter("Link", to);
  BATON_ASSIGN(const auto contents, Find(from));
  if (Exists(to)) return SystemError("link", to, EEXIST);
  if (TakesEffect(status)) Change({.added = to, .contents = contents});
  return status;
}

Status FakeFiles::Remove(const std::string& path) {
  Status status = Enter("Remove", path);
  BATON_TRY(Find(path));
  if (TakesEffect(status)) Change({.removed = path});
  return status;
}

Status FakeFiles::MakeFolder(const std::string& path) {
  Status status = Enter("MakeFolder", path);
  if (TakesEffect(status)) folder_is_durable_.emplace(path, false);
  return status;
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
  for (auto& [folder, durable] : folder_is_durable_) durable |= FolderOf(folder) == path;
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

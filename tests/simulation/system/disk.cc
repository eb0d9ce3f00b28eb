#include "simulation/system/disk.h"

#include <cerrno>
#include <utility>

namespace baton::sim {
namespace {

constexpr Micros kUsualCallTime{100};

// At once, or later if the process has a script.
Status Do(Process::Step step) {
  auto& script = World::Get().process().script;
  if (!script) return step();
  script->push_back(std::move(step));
  return {};
}

// A file that a script will have opened by the time of its other steps. A child only writes.
class ScriptedFile final : public File {
 public:
  using Opened = std::shared_ptr<std::unique_ptr<File>>;

  explicit ScriptedFile(Opened file) : file_(std::move(file)) {}

  Status Append(std::string_view bytes) override {
    return Do([file = file_, copy = std::string(bytes)] { return (*file)->Append(copy); });
  }
  Status Sync() override {
    return Do([file = file_] { return (*file)->Sync(); });
  }
  void StartWriteBack(uint64_t /*position*/, uint64_t /*size*/) override {}

  Result<size_t> Read(std::span<char> /*buffer*/) override { Unscripted(); }
  Result<size_t> ReadAt(uint64_t /*position*/, std::span<char> /*buffer*/) override {
    Unscripted();
  }
  Result<uint64_t> Size() override { Unscripted(); }
  Status Truncate(uint64_t /*size*/) override { Unscripted(); }

 private:
  [[noreturn]] static void Unscripted() { Panic("a simulated child can only append and sync"); }

  Opened file_;
};

}  // namespace

Disk::Disk(World& world, bool harsh) : world_(world), harsh_(harsh) {
  Insert(std::make_unique<FakeFiles>());
}

void Disk::Insert(std::unique_ptr<FakeFiles> files) {
  files_ = all_files_.emplace_back(std::move(files)).get();
  if (harsh_) files_->VaryFailures(world_.random().Next());
  files_->BeforeEachCall(
      [this](std::string_view call, const std::string& path) { return BeforeCall(call, path); });
}

// --- Faults ---

void Disk::Ambush(uint64_t calls, std::function<Status()> fault) {
  calls_until_fault_ = calls;
  fault_ = std::move(fault);
}

void Disk::Mend() {
  fault_ = nullptr;
  full_until_ = {};
  sync_time_ = kUsualSyncTime;
}

void Disk::CutPower() {
  const uint64_t seed = world_.OneIn(4) ? 0 : world_.random().Next();
  Insert(files_->AfterPowerCut(seed, harsh_ ? Tear::kGarbage : Tear::kEnd));
  lies_ = false;
}

Status Disk::BeforeCall(std::string_view call, const std::string& path) {
  if (call.starts_with("Sync")) {
    world_.Sleep(world_.About(sync_time_));
  } else if (world_.OneIn(4)) {
    world_.Sleep(world_.About(kUsualCallTime));
  }
  world_.Record(call);
  world_.Record(path);
  Status status = Decide(call, path);
  if (status.ok()) return status;
  world_.Trace("* {} of {} fails", call, path);
  world_.Count(kDiskErrors);
  ++failures_;
  lies_ |= call == "Sync";
  return status;
}

Status Disk::Decide(std::string_view call, const std::string& path) {
  if (fault_ && calls_until_fault_-- == 0) {
    world_.Trace("* ambush at {} of {}", call, path);
    world_.outcome().fault_came = true;
    const Status status = std::exchange(fault_, nullptr)();
    world_.Sleep({});  // For good, if the fault has ended this process.
    BATON_TRY(status);
  }
  if (world_.now() < full_until_ && call == "Append") return SystemError("write", path, ENOSPC);
  return {};
}

// --- Calls ---

Result<std::unique_ptr<File>> Disk::Open(const std::string& path, OpenMode mode) {
  const auto file = std::make_shared<std::unique_ptr<File>>();
  BATON_TRY(Do([this, file, path, mode]() -> Status {
    BATON_ASSIGN(*file, files_->Open(path, mode));
    return {};
  }));
  if (*file == nullptr) return std::unique_ptr<File>(std::make_unique<ScriptedFile>(file));
  return std::move(*file);
}

Status Disk::Rename(const std::string& from, const std::string& to) {
  return Do([this, from, to] { return files_->Rename(from, to); });
}

Status Disk::Link(const std::string& from, const std::string& to) {
  return Do([this, from, to] { return files_->Link(from, to); });
}

Status Disk::Remove(const std::string& path) {
  return Do([this, path] { return files_->Remove(path); });
}

Status Disk::MakeFolder(const std::string& path) {
  return Do([this, path] { return files_->MakeFolder(path); });
}

Result<std::vector<std::string>> Disk::List(const std::string& path) { return files_->List(path); }

Status Disk::SyncFolder(const std::string& path) {
  return Do([this, path] { return files_->SyncFolder(path); });
}

Result<std::shared_ptr<void>> Disk::Claim(const std::string& /*path*/) {
  return std::shared_ptr<void>(std::make_shared<char>());
}

}  // namespace baton::sim

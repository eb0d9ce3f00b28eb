#include "base/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/syslog_sink.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <mutex>

#include "base/text.h"

namespace baton::log {
namespace {

// Opens the file for each line, as logrotate set-ups made for Redis expect.
class ReopeningSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  void SetPath(const std::string& path) {
    const std::lock_guard lock(mutex_);
    path_ = path;
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    FILE* file = path_.empty() ? stdout : std::fopen(path_.c_str(), "ae");
    if (file == nullptr) return;
    std::fwrite(line.data(), 1, line.size(), file);
    path_.empty() ? std::fflush(file) : std::fclose(file);
  }
  void flush_() override {}

  std::string path_;
};

struct State {
  State() { SetRole('M'); }
  void SetRole(char role) { sink->set_pattern(fmt::format("%P:{} %d %b %Y %H:%M:%S.%e %v", role)); }

  std::shared_ptr<ReopeningSink> sink = std::make_shared<ReopeningSink>();
  spdlog::logger logger{"baton", sink};
  std::atomic<Level> level = Level::kNotice;
};

State& TheLog() {
  static State state;
  return state;
}

}  // namespace

void SetLevel(Level level) { TheLog().level = level; }

Status SetFile(const std::string& path) {
  if (!path.empty()) {
    FILE* file = std::fopen(path.c_str(), "ae");
    if (file == nullptr) return SystemError("open the log file", path, errno);
    std::fclose(file);
  }
  TheLog().sink->SetPath(path);
  return {};
}

void EnableSyslog(const std::string& ident, int facility) {
  TheLog().logger.sinks().push_back(
      std::make_shared<spdlog::sinks::syslog_sink_mt>(ident, LOG_PID, facility, false));
}

void SetRole(char role) { TheLog().SetRole(role); }

void Write(Level level, std::string_view message) {
  State& state = TheLog();
  if (level < state.level) return;
  const std::string line = fmt::format("{} {}", ".-*#"[static_cast<int>(level)], OneLine(message));
  state.logger.log(level == Level::kWarning ? spdlog::level::warn : spdlog::level::info,
                   spdlog::string_view_t(line));
}

}  // namespace baton::log

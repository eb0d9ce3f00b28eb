#pragma once

#include <cstdint>
#include <deque>
#include <future>
#include <optional>

namespace baton {

// Half of a load's time is the kernel clearing fresh pages. This moves that work to another core:
// it has the data heap prepare chunks a little ahead of need. From malloc it takes blocks, has them
// touched, and gives them back as the loader uses memory up.
class HeapWarmer {
 public:
  HeapWarmer() = default;
  HeapWarmer(const HeapWarmer&) = delete;
  ~HeapWarmer();  // Returns what was not used to the system.

  // Call often, on the thread that allocates.
  void Advance();

 private:
  void WarmDataHeap();
  void WarmMalloc();

  std::future<void> preparing_;
  std::optional<int64_t> next_data_at_;    // In the thread's net data.
  std::deque<std::future<void*>> blocks_;  // Oldest first.
  std::optional<int64_t> next_at_;         // In the thread's net allocations.
};

}  // namespace baton

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <string_view>
#include <utility>

namespace baton {

// Contiguous bytes that come in at the back and leave at the front. Adding invalidates views.
class ByteQueue {
 public:
  ByteQueue() = default;
  ByteQueue(ByteQueue&& other) noexcept { *this = std::move(other); }
  ByteQueue& operator=(ByteQueue&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(capacity_, other.capacity_);
    begin_ = std::exchange(other.begin_, 0);
    end_ = std::exchange(other.end_, 0);
    return *this;
  }
  ~ByteQueue() { std::free(data_); }

  std::string_view view() const { return {data_ + begin_, size()}; }
  size_t size() const { return end_ - begin_; }
  bool empty() const { return begin_ == end_; }
  size_t capacity() const { return capacity_; }

  // Room for at least `count` more bytes. Commit says how many of them were filled.
  std::span<char> Prepare(size_t count) {
    if (capacity_ - end_ < count) MakeRoom(count);
    return {data_ + end_, capacity_ - end_};
  }
  void Commit(size_t count) { end_ += count; }

  void Append(std::string_view bytes) {
    std::copy(bytes.begin(), bytes.end(), Prepare(bytes.size()).data());
    Commit(bytes.size());
  }
  void Insert(size_t position, std::string_view bytes);

  void Consume(size_t count) {
    begin_ += count;
    if (empty()) Clear();
  }
  void Truncate(size_t new_size) { end_ = begin_ + new_size; }
  void Clear() { begin_ = end_ = 0; }

  // From this size on, the queue's owner has given up on it, and writers may leave bytes out.
  void set_ceiling(size_t size) { ceiling_ = size; }
  size_t ceiling() const { return ceiling_; }
  bool overflowed() const { return size() >= ceiling_; }

  // Frees the memory of an empty queue that has more than `keep` bytes of it.
  void ShrinkIfEmpty(size_t keep);

 private:
  void MakeRoom(size_t count);

  char* data_ = nullptr;
  size_t begin_ = 0;
  size_t end_ = 0;
  size_t capacity_ = 0;
  size_t ceiling_ = SIZE_MAX;  // Stays with the object in a move.
};

}  // namespace baton

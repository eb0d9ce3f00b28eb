#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

#include "base/data_memory.h"
#include "base/result.h"

namespace baton {

// A sorted array of integers in one allocation, byte for byte Redis's intset:
//
//   u32 width (2, 4 or 8), u32 count, the values in ascending order
class Intset {
 public:
  Intset() = default;  // Empty, with no allocation.
  Intset(Intset&& other) noexcept : data_(std::exchange(other.data_, nullptr)) {}
  Intset& operator=(Intset&& other) noexcept {
    std::swap(data_, other.data_);
    return *this;
  }
  ~Intset() {
    if (data_) FreeData(data_);
  }

  // Checks untrusted bytes in full and copies them. Fails with kCorrupt and no place.
  static Result<Intset> FromBytes(std::string_view bytes);
  Intset Clone() const;

  std::string_view bytes() const;
  size_t size() const;
  size_t MemoryUsage() const;
  void Compact() { data_ = Compacted(data_); }

  int64_t operator[](size_t index) const;
  bool Contains(int64_t value) const;
  // Both return whether the set changed.
  bool Add(int64_t value);
  bool Remove(int64_t value);

 private:
  const char* data() const { return data_ ? data_ : "\x02\0\0\0\0\0\0\0"; }
  size_t width() const;
  size_t LowerBound(int64_t value) const;
  void Resize(size_t width, size_t count);

  char* data_ = nullptr;
};

}  // namespace baton

#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <utility>

#include "base/numbers.h"
#include "base/result.h"
#include "types/packed_bytes.h"

namespace baton {

// A sequence of strings and integers in one allocation, byte for byte Redis's listpack:
//
//   u32 total bytes, u16 count (65535 means "walk it"), entries, 0xFF
//
// An entry is a tag, its data, and its size so far written to be read backwards. A string that is
// the text of an integer is stored as that integer.
class Listpack {
 public:
  // The byte offset of an entry, or end(). A change invalidates the positions after it.
  using Position = size_t;

  // One entry. It borrows from the listpack, until the next change.
  struct Element {
    const char* data = nullptr;  // Null for an integer.
    int64_t number = 0;          // The integer, or the length of the string.

    bool is_integer() const { return data == nullptr; }
    std::string_view string() const { return {data, static_cast<size_t>(number)}; }
    // Either kind as text. An integer is printed into `scratch`.
    std::string_view Text(NumberText& scratch) const {
      return is_integer() ? (scratch = NumberText(number)).view() : string();
    }
  };

  Listpack() = default;  // Empty, with no allocation.
  Listpack(Listpack&& other) noexcept : data_(std::exchange(other.data_, nullptr)) {}
  Listpack& operator=(Listpack&& other) noexcept {
    std::swap(data_, other.data_);
    return *this;
  }
  ~Listpack() {
    if (data_) FreeData(data_);
  }

  // Checks untrusted bytes in full and copies them. Fails with kCorrupt and no place.
  // Back-lengths in the short form are rewritten in the long one.
  static Result<Listpack> FromBytes(std::string_view bytes);
  Listpack Clone() const;

  std::string_view bytes() const { return {data(), end() + 1}; }
  // False if an entry has one of the three sizes whose back-length has two forms. Redis versions
  // disagree on those, so such a listpack is best saved element by element.
  bool IsPortable() const;
  size_t size() const;
  bool empty() const { return begin() == end(); }
  size_t MemoryUsage() const;
  void Compact() { data_ = Compacted(data_); }

  // The bytes that `text` takes as an entry.
  static size_t EntrySize(std::string_view text);
  // Whether a packed hash, set or sorted set may take `more` bytes, whatever the settings allow.
  bool HasRoomFor(size_t more) const { return end() + more < size_t{1} << 30; }

  static Position begin() { return kHeaderSize; }
  Position end() const { return packed::Load<uint32_t>(data()) - 1; }
  Position Next(Position at) const;
  Position Previous(Position at) const;  // `at` may be end(), but not begin().
  Position Seek(size_t index) const;     // An index of size() gives end().
  size_t CountBetween(Position from, Position to) const;
  Element Get(Position at) const { return Read(at); }
  // Returns the entry and moves `at` to the next.
  Element Read(Position& at) const;
  // The first entry equal to `text` among entries 0, stride, 2 * stride..., or end().
  Position Find(std::string_view text, size_t stride = 1) const;
  // Whether two of the entries 0, stride, 2 * stride... have the same text.
  bool HasDuplicates(size_t stride) const;

  // Calls `visit(std::string_view)` for each entry.
  template <typename Visit>
  void ForEach(const Visit& visit) const {
    NumberText scratch;
    for (Position at = begin(), stop = end(); at != stop;) visit(Read(at).Text(scratch));
  }

  // Replaces the entries in [from, to) with `texts`, which must not point into this listpack.
  void Splice(Position from, Position to, std::initializer_list<std::string_view> texts);
  void Insert(Position at, std::string_view text) { Splice(at, at, {text}); }
  void Append(std::string_view text) { Insert(end(), text); }
  void Replace(Position at, std::string_view text) { Splice(at, Next(at), {text}); }
  void Erase(Position from, Position to) { Splice(from, to, {}); }
  // Appends the entries in [from, to) of another listpack.
  void AppendRange(const Listpack& other, Position from, Position to);

 private:
  static constexpr size_t kHeaderSize = 6;

  const char* data() const { return data_ ? data_ : "\x07\0\0\0\0\0\xff"; }
  // Turns [from, to) into a gap of `bytes` for `count` entries, and returns it.
  char* MakeGap(Position from, Position to, size_t bytes, size_t count);

  char* data_ = nullptr;
};

}  // namespace baton

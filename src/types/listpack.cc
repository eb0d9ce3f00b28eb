#include "types/listpack.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <vector>

#include "base/hash.h"
#include "types/packed_bytes.h"

namespace baton {
namespace {

using Element = Listpack::Element;
using packed::Corrupt;
using packed::Load;
using packed::Store;

constexpr size_t kCountOffset = 4;
constexpr size_t kUnknownCount = UINT16_MAX;

// The first byte of an entry. The low bits of the first four belong to the number or the length.
enum Tag : uint8_t {
  kUint7 = 0x00,
  kString6 = 0x80,
  kInt13 = 0xc0,
  kString12 = 0xe0,
  kString32 = 0xf0,
  kInt16 = 0xf1,
  kInt24 = 0xf2,
  kInt32 = 0xf3,
  kInt64 = 0xf4,
  kEnd = 0xff,
};
constexpr uint8_t kIntegerWidths[] = {2, 3, 4, 8};  // From kInt16 on.

uint8_t ByteAt(const char* at) { return static_cast<uint8_t>(*at); }

int64_t SignExtend(uint64_t value, int bits) {
  return static_cast<int64_t>(value << (64 - bits)) >> (64 - bits);
}

// An entry's body is its tag and its data.
size_t BodySize(const char* entry) {
  const uint8_t tag = ByteAt(entry);
  if (tag < kString6) return 1;
  if (tag < kInt13) return 1 + (tag & 0x3f);
  if (tag < kString12) return 2;
  if (tag < kString32) return 2 + ((tag & 0x0f) << 8 | ByteAt(entry + 1));
  if (tag == kString32) return size_t{5} + Load<uint32_t>(entry + 1);
  return 1 + kIntegerWidths[tag - kInt16];
}

[[gnu::always_inline]] inline Element Decode(const char* entry) {
  const uint8_t tag = ByteAt(entry);
  if (tag < kString6) return {.number = tag};
  if (tag < kInt13) return {entry + 1, tag & 0x3f};
  if (tag < kString12) return {.number = SignExtend(tag << 8 | ByteAt(entry + 1), 13)};
  if (tag < kString32) return {entry + 2, (tag & 0x0f) << 8 | ByteAt(entry + 1)};
  if (tag == kString32) return {entry + 5, Load<uint32_t>(entry + 1)};
  if (tag == kInt16) return {.number = Load<int16_t>(entry + 1)};
  if (tag == kInt24) return {.number = Load<int32_t>(entry) >> 8};
  if (tag == kInt32) return {.number = Load<int32_t>(entry + 1)};
  return {.number = Load<int64_t>(entry + 1)};
}

// At these sizes the long form spends one byte more than the size needs.
bool HasTwoBackLengths(size_t body) {
  return body == 16383 || body == 2097151 || body == 268435455;
}

size_t BackLengthSize(size_t body) {
  if (body < 128) return 1;
  return 2 + (body >= 16383) + (body >= 2097151) + (body >= 268435455);
}

// Groups of 7 bits, the highest first. A set top bit means that another group stands before.
char BackLengthByte(size_t body, size_t size, size_t index) {
  return static_cast<char>((body >> 7 * (size - 1 - index) & 0x7f) | (index > 0 ? 0x80 : 0));
}

bool IsBackLength(const char* at, size_t body, size_t size) {
  for (size_t i = 0; i < size; ++i) {
    if (at[i] != BackLengthByte(body, size, i)) return false;
  }
  return true;
}

std::optional<int64_t> AsInteger(std::string_view text) {
  if (text.empty() || text.front() > '9') return std::nullopt;  // Spares most strings the call.
  return ParseInt(text);
}

// An entry that is ready to be written.
class Encoded {
 public:
  explicit Encoded(std::string_view text) {
    if (const auto number = AsInteger(text)) {
      SetInteger(*number);
    } else {
      SetString(text);
    }
  }

  size_t size() const { return body_size() + BackLengthSize(body_size()); }

  char* WriteTo(char* out) const {
    out = std::copy_n(head_, head_size_, out);
    out = std::copy(string_.begin(), string_.end(), out);
    const size_t back = BackLengthSize(body_size());
    for (size_t i = 0; i < back; ++i) *out++ = BackLengthByte(body_size(), back, i);
    return out;
  }

 private:
  size_t body_size() const { return head_size_ + string_.size(); }

  void SetHead(uint64_t tag, uint64_t rest, size_t rest_size) {
    head_[0] = static_cast<char>(tag);
    Store(head_ + 1, rest);
    head_size_ = 1 + rest_size;
  }

  void SetInteger(int64_t number) {
    if (number >= 0 && number < 128) return SetHead(kUint7 | number, 0, 0);
    if (SignExtend(number, 13) == number) return SetHead(kInt13 | (number >> 8 & 0x1f), number, 1);
    size_t kind = 0;
    while (SignExtend(number, kIntegerWidths[kind] * 8) != number) ++kind;
    SetHead(kInt16 + kind, number, kIntegerWidths[kind]);
  }

  void SetString(std::string_view text) {
    string_ = text;
    if (text.size() < 64) return SetHead(kString6 | text.size(), 0, 0);
    if (text.size() < 4096) return SetHead(kString12 | text.size() >> 8, text.size(), 1);
    SetHead(kString32, text.size(), 4);
  }

  char head_[9];
  size_t head_size_ = 0;
  std::string_view string_;
};

// Other writers may have stored the text of an integer as a string.
Element Canonical(Element element) {
  if (element.is_integer()) return element;
  const auto number = AsInteger(element.string());
  return number ? Element{.number = *number} : element;
}

bool AreEqual(Element a, Element b) {
  if (a.is_integer() != b.is_integer() || a.number != b.number) return false;
  return a.is_integer() || a.string() == b.string();
}

uint64_t HashOf(Element element) {
  if (!element.is_integer()) return HashBytes(element.string());
  return HashBytes({reinterpret_cast<const char*>(&element.number), sizeof(element.number)});
}

// The size of the untrusted entry at the front of `rest`, or 0 if it is malformed.
size_t CheckedEntrySize(std::string_view rest) {
  const uint8_t tag = ByteAt(rest.data());
  if (tag > kInt64 || rest.size() < (tag == kString32 ? 5 : 2)) return 0;
  const size_t body = BodySize(rest.data());
  if (body >= rest.size()) return 0;
  if (body < 128) return ByteAt(&rest[body]) == body ? body + 1 : 0;
  const bool is_short = HasTwoBackLengths(body) && rest[body] != 0;
  const size_t back = BackLengthSize(body) - is_short;
  return back <= rest.size() - body && IsBackLength(&rest[body], body, back) ? body + back : 0;
}

// Writes checked entries anew, which gives each the long back-length.
Listpack Reencode(std::string_view entries) {
  Listpack result;
  NumberText scratch;
  for (; !entries.empty(); entries.remove_prefix(CheckedEntrySize(entries))) {
    result.Append(Decode(entries.data()).Text(scratch));
  }
  return result;
}

}  // namespace

Result<Listpack> Listpack::FromBytes(std::string_view bytes) {
  if (bytes.size() <= kHeaderSize || Load<uint32_t>(bytes.data()) != bytes.size()) {
    return Corrupt("a listpack's header does not match its length");
  }
  if (ByteAt(&bytes.back()) != kEnd) return Corrupt("a listpack lacks its end mark");

  const std::string_view entries = bytes.substr(kHeaderSize, bytes.size() - kHeaderSize - 1);
  size_t count = 0;
  bool has_short_form = false;
  for (std::string_view rest = entries; !rest.empty(); ++count) {
    const size_t size = CheckedEntrySize(rest);
    if (size == 0) return Corrupt(fmt::format("entry {} of a listpack is malformed", count));
    if (size > 128) {
      const size_t body = BodySize(rest.data());
      has_short_form |= size != body + BackLengthSize(body);
    }
    rest.remove_prefix(size);
  }
  const size_t claimed = Load<uint16_t>(&bytes[kCountOffset]);
  if (claimed != kUnknownCount && claimed != count) {
    return Corrupt(fmt::format("a listpack claims {} entries and holds {}", claimed, count));
  }
  if (has_short_form) return Reencode(entries);

  Listpack result;
  result.data_ = packed::Copy(bytes);
  Store<uint16_t>(result.data_ + kCountOffset, std::min(count, kUnknownCount));
  return result;
}

Listpack Listpack::Clone() const {
  Listpack copy;
  if (data_) copy.data_ = packed::Copy(bytes());
  return copy;
}

bool Listpack::IsPortable() const {
  const Position stop = end();
  if (stop < 16383) return true;
  for (Position at = begin(); at != stop; at = Next(at)) {
    if (HasTwoBackLengths(BodySize(data_ + at))) return false;
  }
  return true;
}

size_t Listpack::size() const {
  const size_t count = Load<uint16_t>(data() + kCountOffset);
  return count != kUnknownCount ? count : CountBetween(begin(), end());
}

size_t Listpack::MemoryUsage() const { return data_ ? DataSize(data_) : 0; }

size_t Listpack::EntrySize(std::string_view text) { return Encoded(text).size(); }

Listpack::Position Listpack::Next(Position at) const {
  const size_t body = BodySize(data_ + at);
  return at + body + BackLengthSize(body);
}

Listpack::Position Listpack::Previous(Position at) const {
  size_t body = 0;
  int shift = 0;
  do {
    body |= size_t{ByteAt(data_ + --at) & 0x7fU} << shift;
    shift += 7;
  } while (ByteAt(data_ + at) & 0x80);
  return at - body;
}

Listpack::Position Listpack::Seek(size_t index) const {
  const size_t count = size();
  Position at = index <= count / 2 ? begin() : end();
  if (at == begin()) {
    for (size_t i = 0; i < index; ++i) at = Next(at);
  } else {
    for (size_t i = count; i > index; --i) at = Previous(at);
  }
  return at;
}

Element Listpack::Read(Position& at) const {
  const char* entry = data_ + at;
  at = Next(at);
  return Decode(entry);
}

Listpack::Position Listpack::Find(std::string_view text, size_t stride) const {
  const auto number = AsInteger(text);
  const Position stop = end();
  for (Position at = begin(); at != stop;) {
    const Element element = Decode(data_ + at);
    if (element.is_integer() ? number == element.number : text == element.string()) return at;
    for (size_t i = 0; i < stride && at != stop; ++i) at = Next(at);
  }
  return stop;
}

bool Listpack::HasDuplicates(size_t stride) const {
  // An open-addressed table of positions, each under the top half of its entry's hash.
  constexpr uint64_t kPositionMask = UINT32_MAX;
  const size_t capacity = std::bit_ceil(2 * (size() / stride) + 2);
  uint64_t on_stack[512];
  std::vector<uint64_t> on_heap(capacity > std::size(on_stack) ? capacity : 0);
  uint64_t* slots = on_heap.empty() ? on_stack : on_heap.data();
  std::fill_n(slots, capacity, 0);

  for (Position at = begin(), stop = end(); at != stop;) {
    const Element element = Canonical(Decode(data_ + at));
    const uint64_t hash = HashOf(element);
    size_t slot = hash & (capacity - 1);
    for (; slots[slot] != 0; slot = (slot + 1) & (capacity - 1)) {
      if ((slots[slot] ^ hash) > kPositionMask) continue;
      if (AreEqual(element, Canonical(Get(slots[slot] & kPositionMask)))) return true;
    }
    slots[slot] = (hash & ~kPositionMask) | at;
    for (size_t i = 0; i < stride && at != stop; ++i) at = Next(at);
  }
  return false;
}

void Listpack::Splice(Position from, Position to, std::initializer_list<std::string_view> texts) {
  size_t bytes = 0;
  for (const std::string_view text : texts) bytes += EntrySize(text);
  char* out = MakeGap(from, to, bytes, texts.size());
  for (const std::string_view text : texts) out = Encoded(text).WriteTo(out);
}

void Listpack::AppendRange(const Listpack& other, Position from, Position to) {
  char* out = MakeGap(end(), end(), to - from, other.CountBetween(from, to));
  std::memcpy(out, other.data() + from, to - from);
}

size_t Listpack::CountBetween(Position from, Position to) const {
  size_t count = 0;
  for (; from != to; from = Next(from)) ++count;
  return count;
}

char* Listpack::MakeGap(Position from, Position to, size_t bytes, size_t count) {
  const size_t old_total = end() + 1;
  const size_t new_total = old_total - (to - from) + bytes;
  if (new_total > UINT32_MAX) Panic("a listpack outgrew its length field");
  const size_t new_count = size() - CountBetween(from, to) + count;

  if (!data_) data_ = packed::Copy(this->bytes());
  if (new_total > old_total) data_ = static_cast<char*>(ReallocateData(data_, new_total));
  if (new_total != old_total) std::memmove(data_ + from + bytes, data_ + to, old_total - to);
  if (new_total < old_total) data_ = static_cast<char*>(ReallocateData(data_, new_total));
  Store<uint32_t>(data_, new_total);
  Store<uint16_t>(data_ + kCountOffset, std::min(new_count, kUnknownCount));
  return data_ + from;
}

}  // namespace baton

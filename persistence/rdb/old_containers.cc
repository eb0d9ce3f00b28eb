#include "rdb/old_containers.h"

#include <cstdint>
#include <cstring>

#include "base/numbers.h"

namespace baton::rdb {
namespace {

constexpr uint8_t kEndMarker = 0xff;
constexpr uint8_t kWideSize = 0xfe;

// Takes bytes off the front of a container. Past the end it gives zeros, and ok() turns false.
class Cursor {
 public:
  explicit Cursor(std::string_view bytes) : bytes_(bytes) {}

  std::string_view Take(size_t count) {
    if (count > bytes_.size() - offset_) Fail();
    if (!ok_) return {};
    offset_ += count;
    return bytes_.substr(offset_ - count, count);
  }

  // Little-endian, of 1 to 8 bytes.
  uint64_t Unsigned(size_t width) {
    uint64_t value = 0;
    if (const std::string_view bytes = Take(width); ok_) std::memcpy(&value, bytes.data(), width);
    return value;
  }

  int64_t Signed(size_t width) {
    const size_t unused = 64 - 8 * width;
    return static_cast<int64_t>(Unsigned(width) << unused) >> unused;
  }

  // One byte, or kWideSize and four.
  uint64_t Size() {
    const uint64_t first = Unsigned(1);
    if (first == kEndMarker) Fail();
    return first == kWideSize ? Unsigned(4) : first;
  }

  bool AtEntry() const {
    return ok_ && offset_ < bytes_.size() && static_cast<uint8_t>(bytes_[offset_]) != kEndMarker;
  }

  // Whether the end marker, and only that, is left.
  bool Finish() { return Unsigned(1) == kEndMarker && offset_ == bytes_.size(); }

  size_t offset() const { return offset_; }
  bool ok() const { return ok_; }
  void Fail() { ok_ = false; }

 private:
  std::string_view bytes_;
  size_t offset_ = 0;
  bool ok_ = true;
};

int64_t ZiplistInteger(Cursor& cursor, uint64_t encoding) {
  switch (encoding) {
    case 0xfe:
      return cursor.Signed(1);
    case 0xc0:
      return cursor.Signed(2);
    case 0xf0:
      return cursor.Signed(3);
    case 0xd0:
      return cursor.Signed(4);
    case 0xe0:
      return cursor.Signed(8);
    default:  // 0xf1 to 0xfd stand for 0 to 12.
      if (encoding < 0xf1 || encoding > 0xfd) cursor.Fail();
      return static_cast<int64_t>(encoding) - 0xf1;
  }
}

// `number` holds the text of an integer.
std::string_view ZiplistElement(Cursor& cursor, NumberText& number) {
  const uint64_t encoding = cursor.Unsigned(1);
  if (encoding < 0x40) return cursor.Take(encoding);
  if (encoding < 0x80) return cursor.Take((encoding & 0x3f) << 8 | cursor.Unsigned(1));
  if (encoding < 0xc0) return cursor.Take(__builtin_bswap32(cursor.Unsigned(4)));
  number = NumberText(ZiplistInteger(cursor, encoding));
  return number.view();
}

}  // namespace

bool WalkZiplist(std::string_view bytes, ElementVisitor visit) {
  constexpr uint64_t kUnknownCount = 65535;
  Cursor cursor(bytes);
  if (cursor.Unsigned(4) != bytes.size()) return false;
  const uint64_t stated_last = cursor.Unsigned(4);
  const uint64_t stated_count = cursor.Unsigned(2);

  size_t last = cursor.offset();
  uint64_t count = 0;
  NumberText number;
  for (; cursor.AtEntry(); ++count) {
    const size_t start = cursor.offset();
    if (cursor.Size() != start - last) return false;
    last = start;
    const std::string_view element = ZiplistElement(cursor, number);
    if (!cursor.ok()) return false;
    visit(element);
  }
  return cursor.Finish() && (count == 0 || last == stated_last) &&
         (stated_count == kUnknownCount || stated_count == count);
}

bool WalkZipmap(std::string_view bytes, ElementVisitor visit) {
  constexpr uint64_t kUnknownCount = 254;
  Cursor cursor(bytes);
  const uint64_t stated_count = cursor.Unsigned(1);

  uint64_t count = 0;
  for (; cursor.AtEntry(); ++count) {
    const std::string_view field = cursor.Take(cursor.Size());
    const uint64_t value_size = cursor.Size();
    const uint64_t slack = cursor.Unsigned(1);
    const std::string_view value = cursor.Take(value_size);
    cursor.Take(slack);
    if (!cursor.ok()) return false;
    visit(field);
    visit(value);
  }
  return cursor.Finish() && (stated_count >= kUnknownCount || stated_count == count);
}

}  // namespace baton::rdb

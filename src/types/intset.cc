#include "types/intset.h"

#include "types/packed_bytes.h"

namespace baton {
namespace {

using packed::Corrupt;
using packed::Load;
using packed::Store;

constexpr size_t kCountOffset = 4;
constexpr size_t kHeaderSize = 8;

int64_t LoadValue(const char* intset, size_t width, size_t index) {
  const char* at = intset + kHeaderSize + index * width;
  if (width == 2) return Load<int16_t>(at);
  return width == 4 ? Load<int32_t>(at) : Load<int64_t>(at);
}

void StoreValue(char* intset, size_t width, size_t index, int64_t value) {
  std::memcpy(intset + kHeaderSize + index * width, &value, width);
}

size_t WidthFor(int64_t value) {
  if (std::in_range<int16_t>(value)) return 2;
  return std::in_range<int32_t>(value) ? 4 : 8;
}

}  // namespace

Result<Intset> Intset::FromBytes(std::string_view bytes) {
  if (bytes.size() < kHeaderSize) return Corrupt("an intset is shorter than its header");
  const size_t width = Load<uint32_t>(bytes.data());
  const size_t count = Load<uint32_t>(bytes.data() + kCountOffset);
  if (width != 2 && width != 4 && width != 8) return Corrupt("an intset has an unknown width");
  if (bytes.size() != kHeaderSize + count * width) {
    return Corrupt("an intset's header does not match its length");
  }
  for (size_t i = 1; i < count; ++i) {
    if (LoadValue(bytes.data(), width, i - 1) >= LoadValue(bytes.data(), width, i)) {
      return Corrupt("an intset is out of order or holds a duplicate");
    }
  }
  Intset result;
  result.data_ = packed::Copy(bytes);
  return result;
}

Intset Intset::Clone() const {
  Intset copy;
  if (data_) copy.data_ = packed::Copy(bytes());
  return copy;
}

std::string_view Intset::bytes() const { return {data(), kHeaderSize + size() * width()}; }
size_t Intset::size() const { return Load<uint32_t>(data() + kCountOffset); }
size_t Intset::width() const { return Load<uint32_t>(data()); }
size_t Intset::MemoryUsage() const { return data_ ? DataSize(data_) : 0; }

int64_t Intset::operator[](size_t index) const { return LoadValue(data_, width(), index); }

size_t Intset::LowerBound(int64_t value) const {
  size_t low = 0;
  for (size_t high = size(); low < high;) {
    const size_t middle = (low + high) / 2;
    if ((*this)[middle] < value) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

bool Intset::Contains(int64_t value) const {
  const size_t index = LowerBound(value);
  return index < size() && (*this)[index] == value;
}

bool Intset::Add(int64_t value) {
  const size_t index = LowerBound(value);
  const size_t count = size();
  if (index < count && (*this)[index] == value) return false;

  const size_t old_width = width();
  const size_t new_width = std::max(old_width, WidthFor(value));
  Resize(new_width, count + 1);
  if (new_width != old_width) {
    for (size_t i = count; i-- > 0;) {
      StoreValue(data_, new_width, i, LoadValue(data_, old_width, i));
    }
  }
  char* gap = data_ + kHeaderSize + index * new_width;
  std::memmove(gap + new_width, gap, (count - index) * new_width);
  StoreValue(data_, new_width, index, value);
  return true;
}

bool Intset::Remove(int64_t value) {
  const size_t index = LowerBound(value);
  if (index == size() || (*this)[index] != value) return false;
  char* gap = data_ + kHeaderSize + index * width();
  std::memmove(gap, gap + width(), (size() - index - 1) * width());
  Resize(width(), size() - 1);
  return true;
}

void Intset::Resize(size_t width, size_t count) {
  data_ = static_cast<char*>(ReallocateData(data_, kHeaderSize + count * width));
  Store<uint32_t>(data_, width);
  Store<uint32_t>(data_ + kCountOffset, count);
}

}  // namespace baton

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

namespace baton {

inline constexpr int kBucketBits = 12;

// Orders items roughly, in two passes: by `bucket_of(item)`, of which the low kBucketBits count.
// Items of one bucket keep their order. `to` must be as long as `from`.
//
// A walk over much memory mostly waits for address translation, which prefetching does not hide,
// above all in a virtual machine. In rough order of address it is several times faster.
template <typename Item, typename BucketOf>
void BucketSort(std::span<const Item> from, std::span<Item> to, const BucketOf& bucket_of) {
  constexpr size_t kMask = (size_t{1} << kBucketBits) - 1;
  std::array<size_t, kMask + 1> places{};
  for (const Item& item : from) ++places[bucket_of(item) & kMask];
  size_t total = 0;
  for (size_t& place : places) total += std::exchange(place, total);
  for (const Item& item : from) to[places[bucket_of(item) & kMask]++] = item;
}

}  // namespace baton

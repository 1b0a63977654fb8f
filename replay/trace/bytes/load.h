// Integers at any alignment, in a stated byte order.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace libcache::replay {

template <typename T>
T LoadInteger(const char* bytes, std::endian order = std::endian::little) {
  std::array<char, sizeof(T)> copy;
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (order != std::endian::native) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

template <typename T>
void StoreInteger(char* bytes, T value, std::endian order = std::endian::little) {
  std::memcpy(bytes, &value, sizeof(T));
  if (order != std::endian::native) std::reverse(bytes, bytes + sizeof(T));
}

}  // namespace libcache::replay

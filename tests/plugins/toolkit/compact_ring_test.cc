// The ring under `clock`, on both sides of the size at which its links widen.
#include "plugins/toolkit/compact_ring.h"

#include <gtest/gtest.h>

namespace libcache {
namespace {

TEST(CompactRing, KeepsItsOrderWhenItWidens) {
  CompactRing ring(65'536);
  for (const Slot slot : {65'535, 7, 0}) ring.PushBack(slot);
  ring.Grow(200'000);
  for (const Slot slot : {65'536, 131'079, 199'999}) ring.PushBack(slot);
  ring.Remove(65'536);
  EXPECT_EQ(ring.Check(5), nullptr);
  for (const Slot slot : {65'535, 7, 0, 131'079, 199'999}) {
    EXPECT_EQ(ring.Front(), slot);
    ring.Remove(slot);
  }
  EXPECT_EQ(ring.Check(0), nullptr);
}

}  // namespace
}  // namespace libcache

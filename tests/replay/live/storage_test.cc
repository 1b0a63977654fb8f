#include <gmock/gmock.h>

#include <filesystem>

#include "tests/replay/live/rig.h"

namespace libcache::replay {
namespace {

TEST(Layout, PacksExtentsAndFindsWhatIsWritten) {
  const Rig rig({{.first_page = 1'000'000'000, .pages = 3, .write = true},
                 {.first_page = 5, .pages = 299},
                 {.first_page = 304}});
  EXPECT_THAT(rig.layout.ExtentsOf(0),
              testing::ElementsAre(testing::FieldsAre(5 * 4096, 300 * 4096, 0),
                                   testing::FieldsAre(4'096'000'000'000, 3 * 4096, 300 * 4096)));
  EXPECT_THAT(rig.layout.written(), testing::ElementsAre(testing::FieldsAre(1 << 20, 47 * 4096)));
}

TEST(Storage, AScratchFileIsFilledAndHasNoName) {
  const Rig rig(Requests{{.pages = 1500}});
  EXPECT_TRUE(std::filesystem::is_empty(rig.folder.path()));
  EXPECT_EQ(std::filesystem::file_size(rig.storage->path()), 1500U * 4096);
  EXPECT_FALSE(rig.storage->has_holes());
}

TEST(Storage, NamesWhatIsWrongWithAFolderOrAFile) {
  const test::TempDir dir;
  EXPECT_ERROR(Storage::Scratch(dir.path(), uint64_t{1} << 60), "of free space");
  EXPECT_ERROR(Storage::Scratch(dir.Path("absent"), 4096), "No such file");
  EXPECT_ERROR(Storage::Existing(dir.Path("absent"), 4096, true), "No such file");
  EXPECT_ERROR(Storage::Existing(dir.path(), 4096, true), "not a file or a block device");
  EXPECT_ERROR(Storage::Existing(dir.Write("short", "x"), 4096, true), "too small");
}

}  // namespace
}  // namespace libcache::replay

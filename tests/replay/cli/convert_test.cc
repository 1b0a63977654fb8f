#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

TEST(ConvertCommand, WritesCsvToStandardOutputByDefault) {
  const TempDir dir;
  const std::string trace = dir.Write("trace", "3,16,512,w,0.5\n3,1,1024,r,0.75\n");
  EXPECT_EQ(CacheReplay("convert " + trace).out,
            "time_ns,volume,op,offset,length\n0,3,W,8192,512\n250000000,3,R,512,1024\n");
  EXPECT_EQ(CacheReplay("convert --to fio --ops reads " + trace).out,
            "fio version 2 iolog\n3 add\n3 open\n3 read 512 1024\n3 close\n");
}

TEST(ConvertCommand, WarnsWhenTheExtensionNamesAnotherFormat) {
  const TempDir dir;
  for (const std::string& command : {"convert " + dir.Write("trace", "1\n") + " -o ",
                                     std::string("generate loop --requests 1 -o "),
                                     std::string("adversary --accesses 99 --save ")}) {
    for (const char* name : {"x.parquet", "x.JSON.gz", "x.vscsi.zst", "x.csv.lz4", "x.bin"}) {
      const Outcome outcome = CacheReplay(command + dir.Path(name));
      EXPECT_EQ(outcome.exit_code, 0);
      EXPECT_THAT(outcome.err, testing::HasSubstr(absl::StrCat(name, " as csv, not as .")));
    }
  }
  for (const char* name : {"x", "x.csv.zst", "x.gz", "x.trace", "x.json.csv", "x.iolog",
                           "x.oracleGeneral.bin.zst", "x.fio --to fio-v3"}) {
    EXPECT_EQ(CacheReplay("generate loop --requests 1 -o " + dir.Path(name)).err, "") << name;
  }
}

TEST(ConvertCommand, SparesItsInputAndReportsAFullDisk) {
  const TempDir dir;
  const std::string trace = dir.Write("trace", "1\n");
  for (const std::string& arguments :
       {absl::StrCat(trace, " -o ", trace), absl::StrCat("- -o ", trace, " <", trace),
        absl::StrCat(trace, " >>", trace)}) {
    EXPECT_EQ(CacheReplay("convert " + arguments).exit_code, 2) << arguments;
    EXPECT_EQ(ReadFile(trace), "1\n");
  }
  const Outcome full = CacheReplay("convert " + trace + " >/dev/full");
  EXPECT_EQ(full.exit_code, 1);
  EXPECT_THAT(full.err, testing::HasSubstr("No space left"));
}

}  // namespace
}  // namespace libcache::test

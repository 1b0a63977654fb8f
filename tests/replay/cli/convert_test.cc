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

// What 0.1.0 stored must always open. Add a sample for each new version, and change none.
TEST(ConvertCommand, ReadsVersion1OfRecordingsAndOfItsOwnCsv) {
  const TempDir dir;
  const std::string recording =
      "# libcache recording, version 1, sample rate 1\n"
      "# --page-size 4096 --size 16384p --shards 2 --seed 0 --policy adaptive\n"
      "time_ns,volume,op,offset,length,hint\n"
      "18210,0,R,0,0,\n18210,1,R,4096,12288,scan\n95720,0,W,0,4096,\n"
      "# recorded 4, dropped 0\n";
  const std::string converted =
      "time_ns,volume,op,offset,length,hint\n"
      "0,0,R,0,0,none\n0,1,R,4096,12288,scan\n77510,0,W,0,4096,none\n";
  for (const std::string& stored : {recording, converted}) {
    EXPECT_EQ(CacheReplay("convert " + dir.Write("trace", stored)).out, converted);
  }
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

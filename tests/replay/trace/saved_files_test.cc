// Files as people, editors and spreadsheets save them.
#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

template <typename Unit, std::endian kOrder>
std::string Widened(const std::string& ascii, bool mark) {
  std::string wide = mark ? Packed<kOrder>(Unit{0xfeff}) : "";
  for (const char c : ascii) wide += Packed<kOrder>(static_cast<Unit>(c));
  return wide;
}

void ExpectSameAs(const Sample& sample, const std::string& saved) {
  EXPECT_EQ(PagesOf(saved), sample.pages) << saved;
  EXPECT_EQ(PagesOf(saved, {.format = sample.format}), sample.pages) << saved;
}

TEST(SavedFiles, AnyTextFormat) {
  for (const Sample& sample : TextSamples()) {
    const std::string& text = sample.content;
    for (const std::string& saved : {
             absl::StrCat("\ufeff", text),
             Widened<uint16_t, std::endian::little>(text, true),
             Widened<uint16_t, std::endian::big>(text, true),
             Widened<uint16_t, std::endian::little>(text, false),
             Widened<uint32_t, std::endian::little>(text, true),
             absl::StrReplaceAll(text, {{"\n", "\r\n"}}),
             absl::StrReplaceAll(text, {{"\n", "\r"}}),
             absl::StrReplaceAll(text, {{"\n", " \n\n \t\n"}}),
             absl::StrReplaceAll(text, {{"\n", "\n# 1 2 3\n"}}),
             absl::StrReplaceAll(text, {{" ", "\t"}}),
             absl::AsciiStrToUpper(text),
             absl::AsciiStrToLower(text),
             absl::StrCat("Block trace of server 12\nExported 2024-01-05\n\n", text),
             text.substr(0, text.size() - 1),
             text + "\x1a",
         }) {
      ExpectSameAs(sample, saved);
    }
  }
}

TEST(SavedFiles, AnyTable) {
  for (const Sample& sample : TableSamples()) {
    const std::string& text = sample.content;
    const std::string quoted = absl::StrReplaceAll(text, {{",", "\",\""}, {"\n", "\"\n\""}});
    for (const std::string& saved : {
             absl::StrReplaceAll(text, {{",", ";"}, {".", ","}}),
             absl::StrReplaceAll(text, {{",", "\t"}}),
             absl::StrReplaceAll(text, {{",", " | "}}),
             absl::StrReplaceAll(text, {{",", ", "}}),
             absl::StrReplaceAll(text, {{"\n", ",,\n,,,,\n"}}),
             absl::StrCat("sep=,\n\"Disks, all\",,,\n", text),
             absl::StrCat("\"", quoted, "\""),
         }) {
      ExpectSameAs(sample, saved);
    }
  }
}

TEST(SavedFiles, AHeaderOnTopKeepsTheFormatAndItsUnits) {
  const std::pair<const char*, const char*> cases[] = {
      {"msr",
       "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n1,h,0,Read,8192,512,1\n"},
      {"spc", "ASU,LBA,Size,Opcode,Timestamp\n0,16,512,R,0.1\n"},
      {"alibaba", "device_id,opcode,offset,length,timestamp\n0,R,8192,512,1\n"},
      {"tencent", "Timestamp,Offset,Size,IOType,VolumeID\n1,16,1,0,9\n"},
      {"lirs", "block\n2\n"},
      {"csv", "offset\n8192\n"},
      {"csv", "volume,op,length,offset,time_us\n0,R,512,8192,1\n"},
      {"csv", "volume,op,lba,sectors,time_us\n0,R,16,1,1\n"},
  };
  for (const auto& [format, content] : cases) {
    const ReadBack read = test::Must(ReadContent(content));
    EXPECT_EQ(read.summary.format, format) << content;
    EXPECT_EQ(read.Pages(), "R0:2+1") << content;
  }
}

TEST(SavedFiles, ATableIsNotTakenForAFormatOfItsShape) {
  EXPECT_EQ(PagesOf("time,lba,sectors,is_read,device\n1,0,8,1,3\n2,8,8,0,3\n"), "R0:0+1 W0:1+1");
  EXPECT_EQ(PagesOf(",lba,size,op,time\n0,8,4096,R,1\n1,8,4096,R,2\n"), "R0:1+1 R0:1+1");
  for (const char* unclear : {"disk,offset,size,op,timestamp\n1,4096,4096,R,10\n",
                              "timestamp,offset,size,is_write,disk\n17,8192,100,0,3\n",
                              "id,op,offset,size,timestamp\n1,R,4096,4096,10\n"}) {
    EXPECT_ERROR(ReadContent(unclear), "and csv, which read it differently") << unclear;
  }
  EXPECT_THAT(test::Must(ReadContent("time,lba,sectors,op,latency\n1,8,8,0,93\n")).Warnings(),
              testing::HasSubstr("does not match the columns of tencent"));
}

TEST(SavedFiles, ACommentDoesNotReplaceTheHeader) {
  EXPECT_EQ(PagesOf("lba,sectors,op\n# offset, size, op\n1024,8,R\n"), "R0:128+1");
}

TEST(SavedFiles, FioLeavesBlanksInFileNames) {
  const ReadBack read =
      test::Must(ReadContent("fio version 3 iolog\n1 my file add\n2 my file write 4096 512\n"));
  EXPECT_EQ(read.Pages(), "W0:1+1");
  EXPECT_EQ(read.summary.volumes[0], "my file");
}

TEST(SavedFiles, JoinedFilesRepeatTheirTops) {
  const std::string file =
      absl::StrCat("\ufeffMy disks\nTime,Host,Disk,Type,Offset,Size,Wait\n", kMsrLines);
  EXPECT_EQ(PagesOf(file + file), absl::StrCat(kTwoVolumes, " ", kTwoVolumes));
}

TEST(SavedFiles, KnownTablesKeepTheirUnitsInAnyColumnOrder) {
  for (const char* content :
       {"lbn,size,op,time,version\n16,512,2a,5,1\n16,512,2a,6,1\n",
        "Size,Offset,LUN,IOType,Timestamp\n----,----\n1,8192,0,W,5\n1,8192,0,W,6\n"}) {
    const ReadBack read = test::Must(ReadContent(content));
    EXPECT_EQ(read.Pages(), "W0:2+1 W0:2+1");
    EXPECT_EQ(read.requests[1].time_ns, 1'000'000'000);
    EXPECT_EQ(read.Warnings(), "");
  }
}

TEST(SavedFiles, NumbersAndNamesInOtherSpellings) {
  EXPECT_EQ(PagesOf("1.538323199E+09,1.6E+01,8.0,1.0,0E+00\n"), "W0:2+1");
  EXPECT_EQ(PagesOf("1,Hm,00,read,\"1,048,576\",4096.0,1\n2,hM,0,WRITE,+8192,4 096,1\n"),
            "R0:256+1 W0:2+1");
  EXPECT_EQ(test::Must(ReadContent("0,8,512,R,0\n0,8,512,R,1e-05\n")).requests[1].time_ns, 10'000);
  const std::string wide = Widened<uint16_t, std::endian::little>("volume,offset\n", true) +
                           Packed(u'\u00e9', char16_t{0xd83d}, char16_t{0xde00}, u',', u'0');
  EXPECT_EQ(test::Must(ReadContent(wide)).summary.volumes[0], "\u00e9\U0001f600");
  EXPECT_THAT(test::Must(ReadContent("volume,offset\ncaf\xe9,0\ncaf\xe8,0\n")).summary.volumes,
              testing::ElementsAre("caf\\xe9", "caf\\xe8"));
}

TEST(CsvTables, ColumnsGoByNameOrByMapping) {
  EXPECT_EQ(PagesOf("Size (KiB),note,Offset (bytes),R/W\n8,\"a,\nb\",4096,Write\n1,,0,trim\n"),
            "W0:1+2");
  EXPECT_EQ(PagesOf("# page,count,is_write\n5,2,true\n"), "W0:5+2");
  EXPECT_EQ(PagesOf("host,disk,sector,size\na,1,8,512\na,2,8,512\n"), "R0:1+1 R1:1+1");
  EXPECT_EQ(PagesOf("offset,op\n0,RD\n0,WR\n"), "R0:0+1 W0:0+1");
  const CsvMapping mapping{.columns = {"offset=3", "length=1", "op=2"},
                           .offset_unit = kSectors,
                           .length_unit = 4096,
                           .read_ops = {"0"},
                           .write_ops = {"put"}};
  EXPECT_EQ(PagesOf("2,0,8\n1,PUT,16\n", {.csv = mapping}), "R0:1+2 W0:2+1");
  const TraceOptions named{.csv = {.columns = {"offset=Start", "time=When"}}, .time_unit_ns = 1000};
  EXPECT_EQ(test::Must(ReadContent("when,start\n1,0\n3.5,0\n", named)).requests[1].time_ns, 2500);
}

TEST(CsvTables, WhatIsUnclearIsAskedFor) {
  EXPECT_ERROR(ReadContent("lba,size\n8,8\n"), "--length-unit");
  EXPECT_ERROR(ReadContent("block,size\n8,4096\n"), "--offset-unit");
  EXPECT_ERROR(ReadContent("offset,size,op\n0,512,1\n"), "--read-ops");
  EXPECT_ERROR(ReadContent("offset,lba,size\n0,0,512\n"), "--columns offset=NAME");
  EXPECT_ERROR(ReadContent("a,b\n1,2\n", {.csv = {.columns = {"offset=c"}}}), "column 'c'");
  EXPECT_ERROR(ReadContent("1\n", {.csv = {.columns = {"offset=0"}}}), "from 1");
}

}  // namespace
}  // namespace libcache::replay

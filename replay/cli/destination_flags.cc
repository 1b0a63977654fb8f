#include "replay/cli/destination_flags.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace libcache::replay {
namespace {

// What is under the compression, in lower case and without the dot.
std::string FormatExtension(std::filesystem::path path) {
  for (const char* compression : {".gz", ".xz", ".zst", ".bz2"}) {
    if (path.extension() != compression) continue;
    path = path.stem();
    break;
  }
  return path.has_extension() ? absl::AsciiStrToLower(path.extension().string().substr(1)) : "";
}

}  // namespace

void DeclareDestination(Flags& flags, TraceDestination& destination) {
  flags.Text("-o,--out", destination.path,
             "The file to write; compressed if it ends in .gz, .xz, .zst or .bz2");
  flags.Choice("--to", destination.format, WritableFormatNames(),
               "By default csv, unless the name has .iolog or .oracleGeneral");
}

void WarnIfMisnamed(const TraceDestination& destination) {
  // Extensions that promise a format. Any other, such as .trace or .1, promises nothing.
  std::vector<std::string> formats = TraceFormatNames();
  formats.insert(formats.end(),
                 {"7z",   "arrow", "avro",  "bin",  "br",  "db",     "feather", "h5",
                  "hdf5", "json",  "jsonl", "lcs",  "lis", "lz4",    "lzma",    "ndjson",
                  "npy",  "npz",   "orc",   "pkl",  "pq",  "sqlite", "parquet", "tar",
                  "tgz",  "tsv",   "xls",   "xlsx", "xml", "yaml",   "zip",     "zstd"});
  const std::string extension = FormatExtension(destination.path);
  const std::string written = WrittenFormatName(destination);
  if (std::count(formats.begin(), formats.end(), extension) == 0 ||
      written.starts_with(extension) || (written == "oracle-general" && extension == "bin")) {
    return;
  }
  Warn(absl::StrCat("writing ", destination.path, " as ", written, ", not as .", extension,
                    " suggests; the formats written are ",
                    absl::StrJoin(WritableFormatNames(), ", ")));
}

}  // namespace libcache::replay

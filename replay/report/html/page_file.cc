#include "replay/report/html/page_file.h"

#include <filesystem>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/report/html/page.h"
#include "replay/trace/bytes/decompress.h"
#include "replay/trace/write/output_file.h"

namespace libcache::replay {
namespace {

bool IsNamedLikeAPage(const std::string& path) {
  const std::filesystem::path name = WithoutCompressionSuffix(absl::AsciiStrToLower(path));
  return name.extension() == ".html" || name.extension() == ".htm";
}

absl::Status RefuseOtherData(const std::string& path) {
  constexpr std::string_view kPageStart = "<!doctype";
  std::error_code error;
  if (IsNamedLikeAPage(path) || !std::filesystem::is_regular_file(path, error) ||
      std::filesystem::is_empty(path, error)) {
    return absl::OkStatus();
  }
  std::string start(kPageStart.size(), '\0');
  std::ifstream(path).read(start.data(), start.size());
  if (start == kPageStart) return absl::OkStatus();
  return absl::AlreadyExistsError(
      absl::StrCat("--html: ", path, " exists and is not an HTML page, so it is left alone"));
}

}  // namespace

absl::Status CheckHtmlPath(const std::string& path) {
  RETURN_IF_ERROR(RefuseOtherData(path));
  // Opening and closing a pipe would tell its reader that the page is empty.
  std::error_code error;
  return std::filesystem::is_fifo(path, error) ? absl::OkStatus()
                                               : OutputFile::Create(path).status();
}

absl::Status WriteHtmlPage(const Report& report, const std::string& path) {
  RETURN_IF_ERROR(RefuseOtherData(path));
  ASSIGN_OR_RETURN(const auto file, OutputFile::Create(path));
  RETURN_IF_ERROR(file->Write(HtmlPage(report)));
  return file->Commit();
}

}  // namespace libcache::replay

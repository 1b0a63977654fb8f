// Where a file of the model test is stored: on a faulty disk, or in a real file.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <memory>
#include <string>

#include "tests/support/cache.h"

namespace libcache::test {

// The defaults are for a medium that neither fails nor loses power.
class Medium {
 public:
  virtual ~Medium() = default;

  virtual File Open(Cache& cache, const FileOptions& options) = 0;
  virtual std::string durable() const = 0;

  virtual void WriteFromOutside(uint64_t offset, const std::string& bytes) = 0;
  virtual void TruncateFromOutside(uint64_t size) = 0;
  // Whether an outside write is safe while the cache writes nearby bytes.
  virtual bool CanBeWrittenAtAnyTime() const { return true; }

  virtual void CutPower() {}
  virtual void RestorePower() {}
  virtual bool sync_failed() const { return false; }
  virtual void ForgetFailedSync() {}
  virtual int overlaps() const { return 0; }
};

class FaultyMedium final : public Medium {
 public:
  FaultyMedium(const std::string& content, uint64_t seed, const Faults& faults)
      : disk_(std::make_shared<FaultyDisk>(content, seed)) {
    disk_->SetFaults(faults);
  }

  File Open(Cache& cache, const FileOptions& options) override {
    return Must(cache.Open(disk_, options));
  }
  std::string durable() const override { return disk_->durable(); }
  void WriteFromOutside(uint64_t offset, const std::string& bytes) override {
    disk_->WriteFromOutside(offset, bytes);
  }
  void TruncateFromOutside(uint64_t size) override { disk_->TruncateFromOutside(size); }
  void CutPower() override { disk_->CutPower(); }
  void RestorePower() override { disk_->RestorePower(); }
  bool sync_failed() const override { return disk_->sync_failed(); }
  void ForgetFailedSync() override { disk_->ForgetFailedSync(); }
  int overlaps() const override { return disk_->overlaps(); }

 private:
  const std::shared_ptr<FaultyDisk> disk_;
};

// The kernel does not keep buffered I/O coherent with direct I/O in flight to the same 4 KiB.
class RealMedium final : public Medium {
 public:
  RealMedium(const std::string& content, bool direct)
      : path_(folder_.Write("file", content)), direct_(direct) {}

  File Open(Cache& cache, const FileOptions& options) override {
    FileOptions chosen = options;
    chosen.direct_io = direct_ ? DirectIo::kPrefer : DirectIo::kOff;
    return Must(cache.Open(path_, chosen));
  }

  std::string durable() const override {
    const int fd = direct_ ? open(path_.c_str(), O_RDONLY | O_DIRECT) : -1;
    if (fd < 0) return ReadFile(path_);
    alignas(kPage) std::array<char, 8 * kPage> image;
    const ssize_t size = pread(fd, image.data(), image.size(), 0);
    close(fd);
    EXPECT_GE(size, 0);
    return {image.data(), static_cast<size_t>(std::max<ssize_t>(size, 0))};
  }

  void WriteFromOutside(uint64_t offset, const std::string& bytes) override {
    const int fd = open(path_.c_str(), O_WRONLY);
    EXPECT_EQ(pwrite(fd, bytes.data(), bytes.size(), offset), std::ssize(bytes));
    close(fd);
  }
  void TruncateFromOutside(uint64_t size) override { std::filesystem::resize_file(path_, size); }
  bool CanBeWrittenAtAnyTime() const override { return !direct_; }

 private:
  const TempDir folder_;
  const std::string path_;
  const bool direct_;
};

}  // namespace libcache::test

// Assertions on absl::Status and absl::StatusOr.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <stdexcept>
#include <string>
#include <utility>

#include "absl/status/statusor.h"

namespace libcache::test {

inline absl::Status StatusOf(const absl::Status& status) { return status; }

template <typename T>
absl::Status StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

// The value of a call that has to succeed. A failure ends the test.
template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

template <typename T>
testing::AssertionResult IsOk(const T& result) {
  if (result.ok()) return testing::AssertionSuccess();
  return testing::AssertionFailure() << StatusOf(result);
}

// Whether `result` is an error whose code name or message holds `text`.
template <typename T>
testing::AssertionResult FailsWith(const T& result, const std::string& text) {
  const std::string found = StatusOf(result).ToString();
  if (!result.ok() && found.find(text) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "wanted an error with '" << text << "', got " << found;
}

}  // namespace libcache::test

#define ASSERT_OK(result) ASSERT_TRUE(::libcache::test::IsOk(result))
#define EXPECT_OK(result) EXPECT_TRUE(::libcache::test::IsOk(result))
#define EXPECT_ERROR(result, text) EXPECT_TRUE(::libcache::test::FailsWith(result, text))

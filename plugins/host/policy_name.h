// The names of the built-in policies, and the other ways in which people spell them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace libcache {

// What `--policy all` stands for.
std::vector<std::string> BuiltinPolicyNames();

// Respells the names in a policy's text: `S3-FIFO:small=0.2` is `s3fifo:small=0.2`, and `Belady` is
// `opt`. Parameters, paths and unknown names stay as they are.
std::string CanonicalPolicy(std::string_view text);

// The name, which may be "opt", whose spellings come closest to a mistyped one.
std::string NearestPolicyName(std::string_view name);

}  // namespace libcache

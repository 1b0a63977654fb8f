// The simulator, the optimum and the curves, each as a ratio to a textbook LRU run beside it.
//
// They replay workloads/P6.lis.zst from the folder that LIBCACHE_TRACES names, or the trace that
// LIBCACHE_BENCH_TRACE names. Every iteration times one textbook pass and then the case, so a
// machine whose speed drifts changes both. The figures are the medians of those pairs.
#include <benchmark/benchmark.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <list>
#include <string>
#include <unordered_map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/simulate.h"
#include "replay/store/cursors.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {
namespace {

constexpr int kTimedPairs = 3;

struct SimSubject {
  std::string path;
  LoadedTrace trace;
  std::vector<uint64_t> keys;  // Of every access.

  uint64_t capacity() const { return std::max<uint64_t>(trace.distinct_pages() / 10, 1); }
};

absl::StatusOr<SimSubject> LoadSimSubject() {
  const char* file = std::getenv("LIBCACHE_BENCH_TRACE");
  const char* folder = std::getenv("LIBCACHE_TRACES");
  if (file == nullptr && folder == nullptr) {
    return absl::NotFoundError("set LIBCACHE_TRACES or LIBCACHE_BENCH_TRACE");
  }
  const std::string path = file != nullptr ? file : absl::StrCat(folder, "/workloads/P6.lis.zst");
  ASSIGN_OR_RETURN(LoadedTrace trace, LoadedTrace::Load({.paths = {path}}));
  std::vector<uint64_t> keys;
  for (RunCursor cursor(trace);;) {
    ASSIGN_OR_RETURN(const RunBatch batch, cursor.Next());
    if (batch.runs.empty()) break;
    for (const PageRun& run : batch.runs) {
      for (PageId id = run.first_id; id != run.end_id(); ++id) keys.push_back(trace.keys()[id]);
    }
  }
  return SimSubject{path, std::move(trace), std::move(keys)};
}

uint64_t TextbookLruHits(const std::vector<uint64_t>& keys, uint64_t capacity) {
  std::list<uint64_t> order;
  std::unordered_map<uint64_t, std::list<uint64_t>::iterator> index;
  uint64_t hits = 0;
  for (const uint64_t key : keys) {
    if (const auto found = index.find(key); found != index.end()) {
      order.splice(order.begin(), order, found->second);
      ++hits;
      continue;
    }
    if (index.size() == capacity) {
      index.erase(order.back());
      order.pop_back();
    }
    order.push_front(key);
    index.emplace(key, order.begin());
  }
  return hits;
}

double SecondsFor(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double MedianOf(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

using SimCase = std::function<absl::Status(const SimSubject&)>;

void BesideTextbook(benchmark::State& state, const SimCase& run) {
  static const absl::StatusOr<SimSubject> subject = LoadSimSubject();
  absl::Status status = subject.status();
  std::vector<double> textbook_seconds;
  std::vector<double> ratios;
  while (status.ok() && state.KeepRunning()) {
    textbook_seconds.push_back(SecondsFor(
        [] { benchmark::DoNotOptimize(TextbookLruHits(subject->keys, subject->capacity())); }));
    const double seconds = SecondsFor([&] { status = run(*subject); });
    state.SetIterationTime(seconds);
    ratios.push_back(seconds / textbook_seconds.back());
  }
  if (!status.ok()) return state.SkipWithError(status.ToString().c_str());
  state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(subject->keys.size()));
  state.counters["textbook_seconds"] = MedianOf(textbook_seconds);
  state.counters["speed_vs_textbook"] = 1 / MedianOf(ratios);
  state.counters["time_vs_textbook"] = MedianOf(ratios);
}

SimCase Simulating(const std::string& policy) {
  return [policy](const SimSubject& subject) -> absl::Status {
    if (policy == kOptimumName) return SimulateOptimum(subject.trace, subject.capacity()).status();
    ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy));
    return Simulate(subject.trace, spec, subject.capacity()).status();
  };
}

// From starting cache-replay to its exit, so reading and decompressing the trace are included.
SimCase RunningProcess(const std::vector<std::string>& arguments) {
  return [arguments](const SimSubject& subject) {
    std::vector<std::string> words = arguments;
    const auto folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
    words.insert(words.begin(), folder / "cache-replay");
    words.insert(words.end(), {"--threads", "2", subject.path});
    std::vector<char*> argv(words.size() + 1);
    for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child = 0;
    int status = posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (status == 0 && waitpid(child, &status, 0) == child && status == 0) return absl::OkStatus();
    return absl::InternalError(absl::StrCat(words[0], " is missing, or it failed"));
  };
}

void RegisterSimCase(const std::string& name, const SimCase& run) {
  benchmark::RegisterBenchmark(name.c_str(), BesideTextbook, run)
      ->UseManualTime()
      ->Iterations(kTimedPairs)
      ->Unit(benchmark::kMillisecond);
}

[[maybe_unused]] const bool kSimCasesRegistered = [] {
  RegisterSimCase("Sim/opt", Simulating(kOptimumName));
  for (const std::string& policy : BuiltinPolicyNames()) {
    RegisterSimCase(absl::StrCat("Sim/", policy), Simulating(policy));
  }
  RegisterSimCase("Process/sim", RunningProcess({"sim", "--policy", "fifo,lru,clock", "--size",
                                                 "1%,2%,5%,10%,20%,40%"}));
  RegisterSimCase("Process/curve", RunningProcess({"curve"}));
  return true;
}();

}  // namespace
}  // namespace libcache::replay

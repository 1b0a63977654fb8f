// FIFO with a trap at one capacity, which lets a test stop or break a sweep at a chosen trace.
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "libcache/policy_plugin.h"
#include "plugins/fifo.h"

class TrapPolicy : public libcache::Fifo {
 public:
  static constexpr libcache::Parameter kParameters[] = {
      {"at", "0", "the capacity that springs the trap"},
      {"then", "wait", "die, kill_parent, or wait for a file named 'released'"},
  };
  static constexpr libcache::PolicyInfo kInfo = {
      .name = "trap", .summary = "FIFO with a trap", .parameters = kParameters};

  explicit TrapPolicy(const libcache::PolicyConfig& config) : libcache::Fifo(config) {
    if (config.capacity != config.Integer("at", 0, UINT32_MAX)) return;
    if (config.Text("then") == "die") raise(SIGKILL);
    // A plugin is simulated in a child of its trace's process.
    if (config.Text("then") == "kill_parent") kill(getppid(), SIGKILL);
    std::ofstream("trapped", std::ios::app) << getpid() << "\n";
    for (int tries = 0; tries < 6000 && access("released", F_OK) != 0; ++tries) usleep(10'000);
  }
};

LIBCACHE_EXPORT_POLICY(TrapPolicy)

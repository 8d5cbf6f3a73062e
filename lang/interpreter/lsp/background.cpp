#include "lang/interpreter/lsp/background.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <utility>

#include "lang/interpreter/lsp/protocol.hpp"

namespace prox::lsp {
namespace {

// A size that is half typed must not take the memory that the editor runs in.
void keep_to_half_the_memory() {
  rlim_t pages_in_use = 0;
  std::ifstream("/proc/self/statm") >> pages_in_use;
  rlimit limit{};
  getrlimit(RLIMIT_DATA, &limit);
  limit.rlim_cur =
      std::min<rlim_t>(limit.rlim_cur, (pages_in_use + sysconf(_SC_PHYS_PAGES) / 2) * sysconf(_SC_PAGESIZE));
  setrlimit(RLIMIT_DATA, &limit);
}

[[noreturn]] void run_as_child(const std::function<void(const Background::Send&)>& work, int output) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  keep_to_half_the_memory();
  // A model that loads /dev/stdin would otherwise eat the editor's messages.
  const int nothing = open("/dev/null", O_RDWR);
  dup2(nothing, STDIN_FILENO);
  dup2(nothing, STDOUT_FILENO);
  try {
    work([output](const std::string& line) { write_all(output, line + '\n'); });
  } catch (...) {
    _exit(1);  // The parent sees that the last line never came.
  }
  _exit(0);
}

}  // namespace

Background::Background(const std::function<void(const Send&)>& work) {
  int ends[2];
  if (pipe(ends) != 0) return;
  child_ = fork();
  if (child_ == 0) run_as_child(work, ends[1]);
  close(ends[1]);
  descriptor_ = ends[0];
}

Background::~Background() {
  if (descriptor_ >= 0) close(descriptor_);
  if (child_ <= 0) return;
  kill(child_, SIGKILL);
  waitpid(child_, nullptr, 0);
}

std::vector<std::string> Background::receive() {
  if (!read_some(descriptor_, unread_)) close(std::exchange(descriptor_, -1));
  std::vector<std::string> lines;
  for (std::size_t end = 0; (end = unread_.find('\n')) != std::string::npos; unread_.erase(0, end + 1)) {
    lines.push_back(unread_.substr(0, end));
  }
  return lines;
}

}  // namespace prox::lsp

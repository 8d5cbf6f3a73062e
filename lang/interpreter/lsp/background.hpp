#pragma once

#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

namespace prox::lsp {

// Work in a copy of this process, which must have one thread. Unlike a thread, it can be stopped in the
// middle of reading a large file or inverting a matrix, and takes nothing with it if memory runs out.
class Background {
 public:
  using Send = std::function<void(const std::string& line)>;

  // If no process can be made, the work simply counts as ended.
  explicit Background(const std::function<void(const Send&)>& work);
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;
  ~Background();  // stops the work

  // Readable when there is news; -1 once the work has ended.
  int descriptor() const { return descriptor_; }
  // The lines that have been sent since the last call. It waits for news.
  std::vector<std::string> receive();

 private:
  pid_t child_ = -1;
  int descriptor_ = -1;
  std::string unread_;
};

}  // namespace prox::lsp

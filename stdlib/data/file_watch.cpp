#include "stdlib/data/file_watch.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <mutex>
#include <thread>

namespace prox {
namespace {

// A signal handler may take no lock, so these are never freed, but used again.
struct Mapping {
  std::atomic<bool> taken = true;
  std::atomic<char*> start = nullptr;
  std::atomic<std::size_t> size = 0;
  std::atomic<std::atomic<bool>*> lost_pages = nullptr;
  Mapping* next = nullptr;
};

std::atomic<Mapping*> mappings = nullptr;
struct sigaction earlier_action;

Mapping& take_mapping() {
  for (Mapping* mapping = mappings; mapping; mapping = mapping->next) {
    if (!mapping->taken.exchange(true)) return *mapping;
  }
  auto* mapping = new Mapping{.next = mappings};
  while (!mappings.compare_exchange_weak(mapping->next, mapping)) continue;
  return *mapping;
}

bool replace_by_zeros(const void* address) {
  for (Mapping* mapping = mappings; mapping; mapping = mapping->next) {
    char* start = mapping->start;
    const auto offset = reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(start);
    if (!start || offset >= mapping->size) continue;
    *mapping->lost_pages = true;
    return mmap(start, mapping->size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) !=
           MAP_FAILED;
  }
  return false;
}

void on_bus_error(int number, siginfo_t* details, void* context) {
  const bool is_fault = details->si_code > 0;  // and not sent by a process
  if (is_fault && replace_by_zeros(details->si_addr)) return;
  if ((earlier_action.sa_flags & SA_SIGINFO) != 0)
    return earlier_action.sa_sigaction(number, details, context);
  sigaction(number, &earlier_action, nullptr);
  raise(number);
}

std::chrono::nanoseconds since_1970(const timespec& time) {
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

void guard_mapped_files() {
  static std::once_flag once;
  std::call_once(once, [] {
    struct sigaction action{};
    action.sa_sigaction = on_bus_error;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    sigaction(SIGBUS, &action, &earlier_action);
  });
}

FileWatch::FileWatch(std::string path, const struct stat& status) : path_(std::move(path)), status_(status) {
  const std::unique_ptr<char, void (*)(void*)> resolved(realpath(path_.c_str(), nullptr), std::free);
  absolute_path_ = resolved ? resolved.get() : path_;
}

bool FileWatch::changed() const {
  if (lost_pages_) return true;
  struct stat now{};
  if (stat(absolute_path_.c_str(), &now) != 0 || now.st_dev != status_.st_dev || now.st_ino != status_.st_ino)
    return false;
  return now.st_size != status_.st_size || now.st_mtim.tv_sec != status_.st_mtim.tv_sec ||
         now.st_mtim.tv_nsec != status_.st_mtim.tv_nsec;
}

DataError FileWatch::error() const {
  return DataError(path_ + " was changed while it was in use",
                   "run again. To replace a file safely, save it under another name and then rename it");
}

void FileWatch::let_clock_advance() const {
  timespec now{}, tick{};
  clock_gettime(CLOCK_REALTIME_COARSE, &now);
  clock_getres(CLOCK_REALTIME_COARSE, &tick);
  if (status_.st_mtim.tv_sec == now.tv_sec && status_.st_mtim.tv_nsec == now.tv_nsec)
    std::this_thread::sleep_for(since_1970(tick));
}

// A host may since have put its own handler in the place of ours.
bool FileWatch::maps_safely() {
  struct sigaction action{};
  return sigaction(SIGBUS, nullptr, &action) == 0 && action.sa_sigaction == on_bus_error;
}

std::shared_ptr<const void> FileWatch::map(const std::shared_ptr<FileWatch>& watch, int descriptor) {
  const std::size_t size = watch->status_.st_size;
  Mapping& mapping = take_mapping();
  void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
  if (start == MAP_FAILED) {
    mapping.taken = false;
    return nullptr;
  }
  watch->mapped_ = true;
  mapping.size = size;
  mapping.lost_pages = &watch->lost_pages_;
  mapping.start = static_cast<char*>(start);
  return {start, [watch, size, &mapping](void* pages) {
            mapping.start = nullptr;
            munmap(pages, size);
            mapping.taken = false;
          }};
}

}  // namespace prox

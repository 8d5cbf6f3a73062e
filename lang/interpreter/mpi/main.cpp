// prox-mpi: the same commands, as one of the processes that mpirun starts. No other file sees MPI.
#include <fmt/core.h>
#include <mpi.h>
#include <sched.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <thread>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"
#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/problem/divided/team.hpp"

namespace prox::cli {
namespace {

int ask(int (*question)(MPI_Comm, int*), MPI_Comm processes) {
  int answer = 0;
  question(processes, &answer);
  return answer;
}

// MPI counts in an int.
template <class T, class Send>
void in_pieces(std::span<T> all, const Send& send) {
  constexpr std::size_t longest = 1 << 27;
  for (std::size_t first = 0; first < all.size(); first += longest)
    send(all.data() + first, static_cast<int>(std::min(longest, all.size() - first)));
}

// A fault in MPI itself, such as a process that has died, ends them all: that is MPI's default.
class MpiTeam final : public Team {
 public:
  MpiTeam() : Team(ask(MPI_Comm_rank, MPI_COMM_WORLD), ask(MPI_Comm_size, MPI_COMM_WORLD)) {}

 private:
  void reduce(Span values, Reduction reduction) override {
    in_pieces(values, [&](double* first, int count) {
      MPI_Allreduce(MPI_IN_PLACE, first, count, MPI_DOUBLE, reduction == Reduction::sum ? MPI_SUM : MPI_MAX,
                    MPI_COMM_WORLD);
    });
  }
  void copy_from(int process, std::span<char> bytes) override {
    in_pieces(bytes,
              [&](char* first, int count) { MPI_Bcast(first, count, MPI_BYTE, process, MPI_COMM_WORLD); });
  }
  void collect(std::string_view own, std::span<const int> lengths, std::span<char> all) override {
    std::vector<int> starts(lengths.size());
    std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
    MPI_Allgatherv(own.data(), static_cast<int>(own.size()), MPI_BYTE, all.data(), lengths.data(),
                   starts.data(), MPI_BYTE, MPI_COMM_WORLD);
  }
};

// The processes of a machine share its cores. All take one number, as it decides the order of additions.
int threads_each(Team& team) {
  MPI_Comm neighbours = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours);
  int threads = static_cast<int>(std::thread::hardware_concurrency()) / ask(MPI_Comm_size, neighbours);
  MPI_Comm_free(&neighbours);
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) threads = std::min(threads, CPU_COUNT(&cores));
  if (std::getenv("OMP_NUM_THREADS") != nullptr) threads = threads_for(1e12);
  return static_cast<int>(-team.max(-std::max(1, threads)));
}

// A product, a dot product, a Cholesky factorisation and its solve, eigenvalues, and exponentials and
// logarithms.
std::vector<double> sample_results() {
  constexpr Index order = 72, length = 101;  // large enough for LAPACK to work in blocks
  std::vector<double> numbers(order * length), gram(order * order);
  for (std::size_t k = 0; k < numbers.size(); ++k) numbers[k] = std::sin(static_cast<double>(k * k));
  syrk(Transpose::no, order, length, 1, numbers.data(), order, 0, gram.data(), order);
  mirror_lower(order, gram);
  std::vector<double> results = gram;
  const auto keep = [&](ConstSpan more) { results.insert(results.end(), more.begin(), more.end()); };
  for (Index k = 0; k < order; ++k)
    results.push_back(
        kernels::dot(ConstSpan(numbers).first(length), ConstSpan(numbers).subspan(k * length, length)));
  SymmetricEigen eigen(order);
  eigen.compute(gram);
  keep(eigen.values());
  std::vector<double> line(numbers.begin(), numbers.begin() + order);
  if (cholesky(order, gram)) cholesky_solve(order, gram, line);
  keep(gram);
  keep(line);
  kernels::logistic(ConstSpan(numbers).first(order), line);
  keep(line);
  return results;
}

// Kernels are chosen by the processor. Processes that round differently would take different branches.
bool rounds_alike(Team& team) {
  const std::vector<double> own = sample_results();
  const std::string_view bytes(reinterpret_cast<const char*>(own.data()), own.size() * sizeof(double));
  const std::string digest = std::to_string(std::hash<std::string_view>()(bytes));
  return !team.any(team.broadcast(digest) != digest);
}

// Gives the first process's exit code. One that has failed alone would leave the others waiting in an
// exchange for ever, so after a while it ends them. The first does so sooner, as its error is already
// printed.
int leave(const Team& team, MPI_Comm exits, int code) {
  const bool failed = code == model_fault || code == flag_fault;
  const double deadline = MPI_Wtime() + (team.leads() ? 3 : 15);
  int agreed = team.leads() ? code : 0, done = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, &agreed, 1, MPI_INT, MPI_MAX, exits, &request);
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0) {
    if (failed && MPI_Wtime() > deadline) {
      if (!team.leads()) fmt::print(stderr, "process {} has failed:\n{}", team.rank(), held_output());
      MPI_Abort(MPI_COMM_WORLD, code);
    }
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  return agreed;  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): MPI_Test has completed the request
}

int run_in_team(const std::vector<std::string>& words, int thread_level) {
  MpiTeam team;
  MPI_Comm exits = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &exits);
  if (!team.leads()) hold_output();
  if (team.any(thread_level < MPI_THREAD_FUNNELED)) {
    keep_to_one_thread();
    report({{Severity::warning, "no-threads", "this MPI allows no threads, so each process runs on one",
             "start a process for each core, or use an MPI that offers MPI_THREAD_FUNNELED", nowhere}},
           {}, false);
  }
  const ThreadScope threads(threads_each(team));
  if (rounds_alike(team)) return leave(team, exits, run_program(words, &team));
  report({{Severity::error, "machines-differ",
           "these machines do not all round alike, so their processes would fall out of step",
           "use machines with one kind of processor, and the same libraries", nowhere}},
         {}, false);
  return model_fault;
}

}  // namespace
}  // namespace prox::cli

int main(int count, char** words) {
  // mpirun gives each process a terminal of its own, even when its own output goes to a file.
  setenv("NO_COLOR", "1", 1);
  int provided = MPI_THREAD_SINGLE;
  MPI_Init_thread(&count, &words, MPI_THREAD_FUNNELED, &provided);
  const int code = prox::cli::run_in_team({words + 1, words + count}, provided);
  MPI_Finalize();
  return code;
}

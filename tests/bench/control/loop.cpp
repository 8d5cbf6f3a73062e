// control_loop MODEL STATES SIZE sets the parameter `x0` to each SIZE numbers of the file STATES in turn, and
// solves. It prints a row for each: the seconds from `set` to having copied the answer; 0 if that is not
// optimal, 1 if it came from the active set, or else 2; and the variables. See race.py.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>

#include "prox/prox.hpp"

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  prox::Model model = prox::Model::from_file(argv[1]);
  std::ifstream file(argv[2]);
  const std::vector<double> states(std::istream_iterator<double>(file), {});
  const std::size_t size = std::strtoul(argv[3], nullptr, 10);
  const prox::SolveOptions options{.threads = 1};

  std::vector<std::vector<double>> rows;
  for (std::size_t first = 0; size > 0 && first + size <= states.size(); first += size) {
    std::vector<double>& row = rows.emplace_back(2);
    const auto begun = std::chrono::steady_clock::now();
    {
      model.set("x0", std::span(states).subspan(first, size));
      const prox::Result result = model.solve(options);
      row[1] = result.status != prox::SolveStatus::optimal ? 0 : result.method == "active-set" ? 1 : 2;
      for (const prox::NamedArray& each : result.variables)
        row.insert(row.end(), each.values.begin(), each.values.end());
      for (const prox::LocatedDiagnostic& each : result.diagnostics) std::fputs(each.text.c_str(), stderr);
    }
    row[0] = std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  }
  for (const std::vector<double>& row : rows) {
    for (const double number : row) std::printf("%.17g ", number);
    std::puts("");
  }
}

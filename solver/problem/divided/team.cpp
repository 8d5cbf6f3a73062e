#include "solver/problem/divided/team.hpp"

#include <cmath>
#include <stdexcept>

namespace prox {

void Team::count(std::size_t bytes) {
  ++traffic_.rounds;
  traffic_.bytes += static_cast<Index>(bytes);
}

void Team::sum(Span values) {
  const Stop wish = own_wish();
  const auto round = static_cast<double>(traffic_.rounds);
  message_.assign(values.begin(), values.end());
  message_.insert(message_.end(),
                  {wish == Stop::out_of_time ? 1.0 : 0.0, wish == Stop::interrupted ? 1.0 : 0.0, round});
  count(message_.size() * sizeof(double));
  reduce(message_, Reduction::sum);
  const ConstSpan tail = ConstSpan(message_).last(3);
  if (tail[2] != round * size_) throw std::logic_error("the processes are out of step");
  stop_ = std::max(stop_, tail[1] > 0 ? Stop::interrupted : tail[0] > 0 ? Stop::out_of_time : Stop::no);
  std::copy_n(message_.begin(), values.size(), values.begin());
}

void Team::max(Span values) {
  for (double& value : values) value = std::isnan(value) ? infinity : value;
  count(values.size_bytes());
  reduce(values, Reduction::max);
}

double Team::sum(double value) {
  sum(Span(&value, 1));
  return value;
}

double Team::max(double value) {
  max(Span(&value, 1));
  return value;
}

std::vector<std::string> Team::gather(std::string_view own) {
  std::vector<double> sizes(size_);
  sizes[rank_] = static_cast<double>(own.size());
  sum(sizes);
  double total = 0;
  for (const double size : sizes) total += size;
  if (total > std::numeric_limits<int>::max()) throw std::length_error("it is too much to gather");
  const std::vector<int> lengths(sizes.begin(), sizes.end());
  std::string all(static_cast<std::size_t>(total), '\0');
  count(own.size());
  collect(own, lengths, all);
  std::vector<std::string> parts;
  std::size_t first = 0;
  for (const int length : lengths) first += parts.emplace_back(all, first, length).size();
  return parts;
}

std::string Team::broadcast(std::string own, int from) {
  own.resize(static_cast<std::size_t>(sum(rank_ == from ? static_cast<double>(own.size()) : 0.0)));
  count(own.size());
  copy_from(from, own);
  return own;
}

void Team::watch(std::function<Stop()> wish) {
  wish_ = std::move(wish);
  stop_ = Stop::no;
}

}  // namespace prox

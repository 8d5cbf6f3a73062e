#include "solver/methods/working_set/clusters.hpp"

namespace prox::working_set {

void Clusters::arrange(ConstSpan x) {
  members_.clear();
  for (const Index slot : slots_.sorted())
    members_.push_back({slot, std::abs(x[slot]), std::copysign(1.0, x[slot]), 0});
  std::ranges::sort(members_, std::greater(), &Member::magnitude);
  while (weight_sums_.size() <= members_.size())
    weight_sums_.push_back(weight_sums_.back() + slots_.sorted_weights()[weight_sums_.size() - 1]);
}

std::pair<Index, Index> Clusters::cluster_at(double magnitude) const {
  const auto range = std::ranges::equal_range(members_, magnitude, std::greater(), &Member::magnitude);
  return {range.begin() - members_.begin(), range.end() - members_.begin()};
}

// A zero takes the sign that its gradient asks for.
template <class Slope>
void Clusters::sort_by_pull(Index begin, Index end, const Slope& slope) {
  const auto cluster = std::span(members_).subspan(begin, end - begin);
  for (Member& member : cluster) {
    const double own = slope(member.slot);
    if (member.magnitude == 0) member.sign = own > 0 ? -1 : 1;
    member.pull = -member.sign * own;
  }
  std::ranges::sort(cluster, std::greater(), &Member::pull);
}

// The end of the leading members whose pulls exceed their weights, and `share` each, by most.
Index Clusters::strongest_prefix(Index begin, Index end, double share) const {
  Index best = begin;
  double surplus = 0, most = 0;
  for (Index k = begin; k < end; ++k) {
    surplus += members_[k].pull - weight_of(k, 1) - share;
    if (surplus <= most) continue;
    most = surplus;
    best = k + 1;
  }
  return best;
}

double Clusters::curvature_of(Index begin, Index end) {
  const auto cluster = std::span(members_).subspan(begin, end - begin);
  double diagonal = 0, total = 0;
  for (const Member& member : cluster) diagonal += model_.diagonal(member.slot);
  if (cluster.size() == 1) return diagonal;
  if (model_.has_gram()) {
    for (const Member& a : cluster) {
      for (const Member& b : cluster) total += a.sign * b.sign * model_.gram().entry(b.slot, a.slot);
    }
  } else {  // from the change of the slopes over a trial move, which is then undone
    double trial = 0;
    for (const Member& member : cluster)
      trial = std::max({trial, member.magnitude, std::abs(member.pull) / diagonal});
    if (trial == 0) return diagonal;
    for (const Member& member : cluster) model_.move(member.slot, member.sign * trial);
    for (const Member& member : cluster)
      total += (member.sign * model_.slope(member.slot) + member.pull) / trial;
    for (const Member& member : cluster) model_.move(member.slot, -member.sign * trial);
  }
  return std::max(total, 1e-12 * diagonal);
}

// Minimises over the common magnitude of these members, whose pulls are fresh. Each other variable that
// they pass on the way is a kink.
void Clusters::move_together(Index begin, Index end, Span x, Gap& gap) {
  const Index count = end - begin, others = std::ssize(members_) - count;
  const double before = members_[begin].magnitude, curvature = curvature_of(begin, end);
  double drive = curvature * before;
  for (Index k = begin; k < end; ++k) drive += members_[k].pull;
  const auto other = [&](Index k) { return members_[k < begin ? k : k + count].magnitude; };
  const auto best_at = [&](Index place) { return (std::abs(drive) - weight_of(place, count)) / curvature; };

  Index place = begin;
  double after = best_at(place);
  while (place > 0 && after > other(place - 1)) {
    --place;
    after = std::max(best_at(place), other(place));
  }
  while (place < others && other(place) > std::max(after, 0.0)) {
    after = std::min(best_at(place + 1), other(place));
    ++place;
  }
  after = std::max(after, 0.0);
  gap.add(curvature * std::abs(std::copysign(after, drive) - before), std::max(before, after),
          weight_of(begin, count));

  for (Member& member : std::span(members_).subspan(begin, count)) {
    member.sign = drive < 0 ? -member.sign : member.sign;
    member.magnitude = after;
    const double moved = after == 0 ? 0 : member.sign * after;
    if (moved != x[member.slot]) model_.move(member.slot, moved - x[member.slot]);
    x[member.slot] = moved;
  }
  const auto at = [&](Index k) { return members_.begin() + k; };
  place < begin ? std::rotate(at(place), at(begin), at(end))
                : std::rotate(at(begin), at(end), at(place + count));
}

// The cluster moves whole; then, if its members want to part, the side that would leave does.
void Clusters::update_cluster(Index begin, Index end, Span x, Gap& gap) {
  const auto slope = [&](Index slot) { return model_.slope(slot); };
  const Index slot = members_[begin].slot, count = end - begin;
  sort_by_pull(begin, end, slope);
  move_together(begin, end, x, gap);
  if (count == 1 || x[slot] == 0) return;
  std::tie(begin, end) = cluster_at(std::abs(x[slot]));
  sort_by_pull(begin, end, slope);
  double surplus = -weight_of(begin, end - begin);
  for (Index k = begin; k < end; ++k) surplus += members_[k].pull;
  const Index split = strongest_prefix(begin, end - 1, surplus / static_cast<double>(end - begin));
  if (split > begin) surplus >= 0 ? move_together(begin, split, x, gap) : move_together(split, end, x, gap);
}

// One at a time where that is enough, and then together.
void Clusters::wake_zeros(Span x, Gap& gap) {
  const auto slope = [&](Index slot) { return model_.slope(slot); };
  auto [begin, end] = cluster_at(0);
  sort_by_pull(begin, end, slope);
  for (Index k = begin, last = strongest_prefix(begin, end, 0); k < last; ++k) {
    sort_by_pull(k, k + 1, slope);
    move_together(k, k + 1, x, gap);
  }
  std::tie(begin, end) = cluster_at(0);
  sort_by_pull(begin, end, slope);
  if (const Index last = strongest_prefix(begin, end, 0); last > begin) move_together(begin, last, x, gap);
}

void Clusters::sweep(std::span<const Index> order, Span x, bool with_zeros, Gap& gap) {
  if (slots_.sorted().empty()) return;
  arrange(x);
  visited_.assign(slots_.size(), 0);
  for (const Index slot : order) {
    if (x[slot] == 0 || visited_[slot]) continue;
    const auto [begin, end] = cluster_at(std::abs(x[slot]));
    for (Index k = begin; k < end; ++k) visited_[members_[k].slot] = 1;
    update_cluster(begin, end, x, gap);
  }
  if (with_zeros) wake_zeros(x, gap);
}

void Clusters::measure(ConstSpan x, ConstSpan gradient, Gap& gap) {
  arrange(x);
  double pulls = 0;
  for (Index begin = 0, end = 0; begin < std::ssize(members_); begin = end) {
    const double magnitude = members_[begin].magnitude, pulls_before = pulls;
    end = cluster_at(magnitude).second;
    sort_by_pull(begin, end, [&](Index slot) { return gradient[slot]; });
    for (Index k = begin; k < end; ++k) {
      pulls += members_[k].pull;
      gap.add_excess(pulls / weight_of(0, k + 1) - 1);
    }
    const double weight = weight_of(begin, end - begin);
    if (magnitude > 0) gap.add(std::abs(pulls - pulls_before - weight), magnitude, weight);
  }
}

}  // namespace prox::working_set

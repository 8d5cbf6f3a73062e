#include "lang/divided/division.hpp"

#include <fmt/core.h>

#include <numeric>
#include <utility>

#include "lang/check/values/gaps.hpp"
#include "lang/divided/message.hpp"

namespace prox::checking {
namespace {

enum class Fault : Index { none, call, data, gap };

Message fault_message(Fault fault, std::string_view text, std::string_view hint = {}, Index argument = -1) {
  Message message;
  message.put(static_cast<Index>(fault)).put(text).put(hint).put(argument);
  return message;
}

// Empty if it throws nothing.
Message fault_of(const std::function<void()>& work, const Tracer* tracer, int rank) {
  try {
    work();
    return Message();
  } catch (const CallError& error) {
    return fault_message(Fault::call, error.what(), error.hint, error.argument);
  } catch (const DataError& error) {
    return fault_message(Fault::data, error.what(), error.hint);
  } catch (const GapError& gap) {
    return fault_message(Fault::gap, tracer ? tracer->locate(gap.value) : "", "", std::isinf(gap.value));
  } catch (const std::bad_alloc&) {
    return fault_message(Fault::call, fmt::format("process {} has not enough memory for its rows", rank),
                         "use more machines");
  } catch (const std::length_error& error) {
    return fault_message(Fault::call,
                         fmt::format("the rows of process {} are too many: {}", rank, error.what()),
                         "use more processes");
  } catch (const LimitReached& limit) {
    return fault_message(Fault::call, limit.what(), limit.hint);
  }
}

[[noreturn]] void throw_fault(Message message) {
  const auto fault = static_cast<Fault>(message.take_index());
  const std::string text = message.take_text(), hint = message.take_text();
  const Index number = message.take_index();
  if (fault == Fault::data) throw DataError(text, hint);
  if (fault == Fault::gap) throw GapError(number != 0 ? infinity : not_a_number, text);
  throw CallError(text, hint, static_cast<int>(number));
}

}  // namespace

Layout::Layout(std::vector<Index> rows_of_each, int rank)
    : counts(std::move(rows_of_each)),
      first(std::reduce(counts.begin(), counts.begin() + rank)),
      own(counts[rank]),
      total(std::reduce(counts.begin(), counts.end())) {}

constants::Pick Layout::held() const {
  std::vector<Index> places(std::max<Index>(own, 2), own == 0 ? 0 : first);
  if (own > 1) std::iota(places.begin(), places.end(), first);
  return {std::move(places)};
}

bool Division::stop_dividing() {
  if (patterns_.empty() || entries_ > static_cast<double>(gather_limit_)) return false;
  notes_.clear();
  for (std::string& pattern : std::exchange(patterns_, {})) {
    note(fmt::format("every process reads all of {}: it is small, and this model does not suit divided rows",
                     pattern));
    whole_patterns_.push_back(std::move(pattern));
  }
  layouts_.clear();
  entries_ = 0;
  return true;
}

void Division::note(std::string sentence) {
  if (std::ranges::count(notes_, sentence) == 0) notes_.push_back(std::move(sentence));
}

LayoutPtr Division::layout_with(Index rows) const {
  const auto found = std::ranges::find(layouts_, rows, &Layout::total);
  return found == layouts_.end() ? nullptr : *found;
}

void Division::together(const std::function<void()>& work, const Tracer* tracer) const {
  const Message fault = fault_of(work, tracer, team_.rank());
  const double first_to_fail = -team_.max(fault.bytes().empty() ? -infinity : -team_.rank());
  if (first_to_fail < infinity)
    throw_fault(Message(team_.broadcast(fault.bytes(), static_cast<int>(first_to_fail))));
}

Constant Division::stacked(const Constant& own) const {
  std::vector<Constant> parts;
  for (std::string& bytes : team_.gather(own.shape().rows > 0 ? Message().put(own).bytes() : "")) {
    if (!bytes.empty()) parts.push_back(Message(std::move(bytes)).take_constant());
  }
  if (parts.empty()) return own;
  std::vector<constants::Block> blocks;
  blocks.reserve(parts.size());
  for (const Constant& part : parts) blocks.push_back({part.shape(), &part});
  Constant all = constants::stack(blocks, constants::Direction::down);
  if (!std::ranges::all_of(parts, [](const Constant& part) { return part.row_names != nullptr; }))
    all.row_names = nullptr;
  return all;
}

Constant Division::padded(const Constant& own, const Layout& layout) const {
  const constants::Pick first{std::vector<Index>{0}}, twice{std::vector<Index>{0, 0}};
  if (std::ranges::count(layout.counts, 0) > 0) {
    const auto holder =
        std::ranges::find_if(layout.counts, [](Index count) { return count > 0; }) - layout.counts.begin();
    Message row;
    if (holder == team_.rank()) row.put(constants::slice(own, first, {}));
    row = Message(team_.broadcast(row.bytes(), static_cast<int>(holder)));
    if (layout.own == 0) return constants::slice(row.take_constant(), twice, {});
  }
  return layout.own == 1 ? constants::slice(own, twice, {}) : own;
}

LayoutPtr Division::lay_out(Index own_rows) const {
  std::vector<double> counts(team_.size());
  counts[team_.rank()] = static_cast<double>(own_rows);
  team_.sum(counts);
  return std::make_shared<const Layout>(std::vector<Index>(counts.begin(), counts.end()), team_.rank());
}

Value shared(Value own, LayoutPtr layout, bool across) {
  Value all =
      Value::pending(across ? Shape{own.shape.rows, layout->total} : Shape{layout->total, own.shape.cols});
  (across ? all.data.row_names : all.data.col_names) = across ? own.data.row_names : own.data.col_names;
  all.data.mask = own.data.mask;
  all.holds_variable = own.holds_variable;
  all.share = std::make_shared<const Share>(Share{std::move(own), std::move(layout), across});
  return all;
}

}  // namespace prox::checking

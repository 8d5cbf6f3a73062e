// The library's functions on divided rows.
#include "lang/check/values/calls.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/check/values/arithmetic.hpp"
#include "lang/divided/shares.hpp"
#include "stdlib/constants/entrywise.hpp"
#include "stdlib/constants/levels.hpp"
#include "stdlib/constants/moments.hpp"

namespace prox::checking::divided {
namespace {

using constants::Moments;

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

// The whole's variance is that within the processes plus that between them.
std::vector<Moments> moments_of(Environment& env, const Value& value) {
  if (!value.share) return constants::column_moments(value.data.numbers());
  const Share& share = *value.share;
  Team& team = division_of(env).team();
  std::vector<Moments> moments;
  division_of(env).together([&] { moments = constants::column_moments(share.own.data.numbers()); });
  const std::size_t cols = moments.size();
  std::vector<double> counts(cols), sums(2 * cols), extremes(2 * cols, -infinity), squares(cols);
  for (std::size_t j = 0; j < cols; ++j) {
    sums[j] = counts[j] =
        share.layout->weight() * static_cast<double>(share.own.shape.rows - moments[j].missing);
    if (counts[j] == 0) continue;
    sums[cols + j] = counts[j] * moments[j].mean;
    extremes[j] = moments[j].mean;
    extremes[cols + j] = -moments[j].mean;
  }
  team.sum(sums);
  team.max(extremes);
  for (std::size_t j = 0; j < cols; ++j) {
    // A constant column must keep a variance of exactly 0.
    const double mean = extremes[j] == -extremes[cols + j] ? extremes[j] : sums[cols + j] / sums[j];
    if (counts[j] > 0) squares[j] = counts[j] * (moments[j].variance + std::pow(moments[j].mean - mean, 2));
    moments[j].mean = mean;
  }
  team.sum(squares);
  for (std::size_t j = 0; j < cols; ++j) {
    moments[j].variance = squares[j] / sums[j];
    moments[j].missing = share.layout->total - static_cast<Index>(sums[j]);
  }
  return moments;
}

Value shifted(Environment& env, const Value& value, const Value& like, bool rescale) {
  if (like.shape.cols != value.shape.cols) {
    throw CallError(fmt::format("like must have the columns of X, but is {} where X is {}",
                                describe(like.shape), describe(value.shape)),
                    "", 1);
  }
  const std::vector<Moments> moments = moments_of(env, like);
  if (!value.share) return constants::shift_columns(value.data, moments, rescale);
  const Value own = held(env, value, *value.share);
  return shared(on_own_rows(env, [&] { return constants::shift_columns(own.data, moments, rescale); }),
                value.share->layout);
}

Value covariance(Environment& env, const Value& value) {
  const Value centred = shifted(env, value, value, false).share->own;
  const Value own =
      on_own_rows(env, [&] { return product(env.graph, transpose(env.graph, centred), centred); });
  const Layout& layout = *value.share->layout;
  return divide(env.graph, summed(env, own, layout, "cov"), Value::scalar(static_cast<double>(layout.total)));
}

// Of each process's largest entries, or with a sign of -1 its smallest. A missing one spreads.
Value extreme_of(Environment& env, Value own, double sign) {
  std::vector<double> entries = constants::flatten(own.data.matrix);
  const std::size_t count = entries.size();
  entries.resize(2 * count);
  for (std::size_t k = 0; k < count; ++k) entries[count + k] = std::isnan(entries[k] *= sign);
  division_of(env).team().max(entries);
  for (std::size_t k = 0; k < count; ++k)
    entries[k] = entries[count + k] > 0 ? not_a_number : sign * entries[k];
  entries.resize(count);
  own.data.matrix = Matrix::dense(own.shape, std::move(entries));
  return own;
}

// The distinct values of a column, some of them several times.
Constant levels_of(Environment& env, const Value& column) {
  const Division& division = division_of(env);
  Constant own = on_own_rows(env, [&] { return constants::find_levels(column.share->own.data).values; }).data;
  if (division.team().max(static_cast<double>(own.shape().rows)) >
      std::max(1e4, static_cast<double>(division.gather_limit())))
    throw CallError(
        "the rows are divided among processes, and this column has too many distinct values to gather");
  own.col_names = column.data.col_names;
  return division.stacked(own);
}

// Each process encodes its rows below a row of each level, so that all get the same columns.
Value encoded(Environment& env, std::span<const Value> arguments, const Operation& operation) {
  const Value& column = arguments[0];
  const Value levels = levels_of(env, column);
  const Value own = on_own_rows(env, [&] {
    const Value parts[] = {levels, held(env, column, *column.share)};
    Value both[] = {stack(env.graph, parts, Direction::down), arguments[1], arguments[2]};
    both[0].data.row_names = nullptr;
    std::vector<Index> rows(parts[1].shape.rows);
    for (Index i = 0; i < std::ssize(rows); ++i) rows[i] = levels.shape.rows + i;
    return slice(env.graph, operation(both), {std::move(rows)}, {});
  });
  return shared(own, column.share->layout);
}

// For `complete` and `observed`, which leave out rows.
Value filtered(Environment& env, const Value& value, const Operation& operation) {
  Value source = held(env, value, *value.share);
  const Value own = on_own_rows(env, [&] { return operation({&source, 1}); });
  const double count = value.share->layout->weight() * static_cast<double>(own.shape.rows);
  return kept_rows(env, own, static_cast<Index>(count), source);
}

struct LibraryCall {
  Environment& env;
  std::string_view name;
  std::span<Value> arguments;
  const Operation& operation;
  std::string_view by;

  const Value& x() const { return arguments[0]; }
  const Share& share() const { return *x().share; }

  Value own_result() const {
    std::vector<Value> own(arguments.begin(), arguments.end());
    own[0] = held(env, x(), share());
    return on_own_rows(env, [&] { return operation(own); });
  }

  Value own(std::string_view builtin) const {
    return on_own_rows(env, [&] { return call_builtin(env.graph, builtin, held(env, x(), share()), by); });
  }
};

std::optional<Value> reduction(const LibraryCall& call) {
  Environment& env = call.env;
  const Layout& layout = *call.share().layout;
  const bool is_constant = call.share().own.is_constant();
  const double p =
      call.name == "norm" && call.arguments[1].is_constant() ? call.arguments[1].data.matrix(0, 0) : 0;
  if (is_among(call.name, {"sum", "sum_squares", "norm1", "elastic_net"}) || p == 1)
    return summed(env, call.own_result(), layout, call.name);
  if (call.name == "mean") {
    const Value total = summed(env, call.own("sum"), layout, call.name);
    const Index count = call.x().shape.size() / total.shape.size();
    return divide(env.graph, total, Value::scalar(static_cast<double>(count)));
  }
  if (is_among(call.name, {"norm2", "norm_fro"}) || p == 2) {
    if (is_constant)
      return call_builtin(env.graph, "sqrt", summed(env, call.own("sum_squares"), layout, call.name));
    if (!call.x().shape.is_line() && !call.by.empty() && call.by != "all") return std::nullopt;
    Value norm = Value::pending({});
    norm.holds_variable = true;
    norm.share = std::make_shared<const Share>(Share{call.share().own, call.share().layout, false, true});
    return norm;
  }
  if (is_constant && (is_among(call.name, {"max", "min", "norm_inf"}) || p == infinity))
    return extreme_of(env, call.own_result(), call.name == "min" ? -1 : 1);
  return std::nullopt;
}

std::optional<Value> column_function(const LibraryCall& call) {
  Environment& env = call.env;
  const bool is_column = call.x().shape.cols == 1;
  if (call.name == "center") return shifted(env, call.x(), call.x(), false);
  if (call.name == "cov") return covariance(env, call.x());
  if (call.name == "std") {
    Value result =
        constants::deviations(moments_of(env, call.x()), constants::reduced_shape(call.x().shape, call.by));
    if (call.by == "col") result.data.col_names = call.x().data.col_names;
    return result;
  }
  if (call.name == "drop") return shared(call.own_result(), call.share().layout);
  if (call.name == "complete" || (call.name == "observed" && is_column))
    return filtered(env, call.x(), call.operation);
  if (call.name == "onehot" && is_column) return encoded(env, call.arguments, call.operation);
  if (call.name == "unique" && is_column) {
    Value levels = levels_of(env, call.x());
    return call.operation({&levels, 1});
  }
  return std::nullopt;
}

Value inner_product(Environment& env, std::span<Value> arguments, const Operation& operation) {
  const Share& like =
      *arguments[arguments[1].share && (!arguments[0].share || arguments[1].holds_variable)].share;
  Value own[] = {held(env, arguments[0], like), held(env, arguments[1], like)};
  return summed(env, on_own_rows(env, [&] { return operation(own); }), *like.layout, "dot");
}

// A column of ones as tall as the data is divided as that is, where it would be too large to gather.
std::optional<Value> tall_constant(Environment& env, std::string_view name, std::span<Value> arguments,
                                   const Operation& operation) {
  if (!is_among(name, {"ones", "zeros"}) || lanes::count_passes(arguments) > 0) return std::nullopt;
  if (!std::ranges::all_of(arguments,
                           [](const Value& size) { return size.is_constant() && size.shape.is_scalar(); }))
    return std::nullopt;
  const double rows = arguments[0].data.matrix(0, 0);
  const Division& division = division_of(env);
  if (!(rows > static_cast<double>(division.gather_limit()) && rows < 1e18 && rows == std::floor(rows)))
    return std::nullopt;
  const LayoutPtr layout = division.layout_with(static_cast<Index>(rows));
  if (!layout) return std::nullopt;
  Value sizes[] = {Value::scalar(static_cast<double>(std::max<Index>(2, layout->own))), arguments[1]};
  return shared(on_own_rows(env, [&] { return operation(sizes); }), layout);
}

bool keeps_rows_apart(const LibraryFunction& function, std::span<const Value> arguments,
                      std::string_view by) {
  if (function.builtin
          ? is_entrywise(*function.builtin, arguments.size())
          : function.constant && function.constant->result == constants::Function::Result::entrywise)
    return true;
  const auto lies = [&](bool across) {
    return std::ranges::all_of(arguments,
                               [&](const Value& x) { return !x.share || x.share->across == across; });
  };
  return ((by == "row" || function.name == "hcat") && lies(false)) ||
         ((by == "col" || function.name == "vcat") && lies(true));
}

bool keeps_shape(std::span<const Value> arguments) {
  const auto is = [&](int k, Index size) {
    return arguments[k].is_constant() && arguments[k].data.matrix(0, 0) == static_cast<double>(size);
  };
  return is(1, arguments[0].shape.rows) && is(2, arguments[0].shape.cols);
}

std::optional<Value> taught(const LibraryCall& call) {
  const std::span<Value> arguments = call.arguments;
  const auto lies_across = [](const Value& value) { return value.share && value.share->across; };
  if (call.name == "dot" && arguments[0].shape == arguments[1].shape)
    return inner_product(call.env, arguments, call.operation);
  if (call.name == "standardize" && std::ranges::none_of(arguments, lies_across))
    return shifted(call.env, call.x(), arguments[1].data.as_string() ? call.x() : arguments[1], true);
  if (call.name == "onehot" && arguments[1].share && arguments[1].shape.cols == 1)
    arguments[1] = levels_of(call.env, arguments[1]);
  if (!call.x().share || any(arguments.subspan(1))) return std::nullopt;
  if (call.name == "reshape" && keeps_shape(arguments)) return call.x();
  if (std::optional<Value> result = reduction(call)) return result;
  return call.share().across ? std::nullopt : column_function(call);
}

}  // namespace

std::optional<Constant> distinct_labels(Environment& env, const Value& column) {
  constexpr std::size_t most = 1000;
  const Constant& own = column.share->own.data;
  std::set<std::string> labels;
  for (const std::string& cell : own.text_column(0)->cells) {
    if (labels.size() <= most) labels.insert(cell);
  }
  if (division_of(env).team().any(labels.size() > most)) return std::nullopt;
  Constant distinct = constants::from_strings({labels.begin(), labels.end()});
  distinct.col_names = column.data.col_names;
  return division_of(env).stacked(distinct);
}

Value call(Environment& env, const LibraryFunction& function, std::span<Value> arguments,
           const Operation& operation) {
  if (std::optional<Value> tall = tall_constant(env, function.name, arguments, operation)) return *tall;
  if (!any(arguments) || is_among(function.name, {"rows", "cols"})) return operation(arguments);
  const int by_place = by_position(function.parameters);
  const std::string* given_by = by_place < 0 ? nullptr : arguments[by_place].data.as_string();
  const std::string by = given_by ? *given_by : "";
  if (keeps_rows_apart(function, arguments, by)) return by_row(env, arguments, operation);
  if (std::optional<Value> result = check_shapes(env, arguments, operation)) return *result;
  if (std::optional<Value> result = taught({env, function.name, arguments, operation, by})) return *result;
  return on_whole(env, arguments, operation, fmt::format("`{}`", function.name));
}

}  // namespace prox::checking::divided

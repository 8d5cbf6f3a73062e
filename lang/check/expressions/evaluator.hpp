// Gives expressions their values, and reports their errors.
#pragma once

#include <functional>
#include <set>
#include <unordered_set>

#include "lang/check/expressions/files.hpp"
#include "lang/check/expressions/memo.hpp"
#include "lang/check/expressions/tracer.hpp"
#include "lang/check/library.hpp"
#include "lang/check/values/gaps.hpp"
#include "lang/check/values/pairing.hpp"

namespace prox::checking {

using ast::Expr;

// What a node that is a sum over divided rows was made from.
struct DividedSum {
  NodeId own = -1;
  std::shared_ptr<const Layout> layout;
  std::string name;  // empty if it is affine
};

struct Environment {
  Files& files;
  Memo& memo;
  GraphBuilder& graph;
  Scope& scope;
  Diagnostics& diagnostics;
  Tracer* tracer = nullptr;
  std::map<NodeId, DividedSum> divided_sums;
};

// An expression with an error has an unknown value, which causes no further errors.
class Evaluator : public Environment {
 public:
  explicit Evaluator(const Environment& environment) : Environment(environment) {}

  // In an output the variables count as constants.
  bool in_output = false;
  // The globals that were read since the caller last cleared this, with repeats.
  std::vector<std::size_t> reads;
  // Where each name of the model is declared, to tell a name that is used too early from a slip.
  std::unordered_map<std::string_view, SourceSpan> announced;
  // What has been warned of, and is not said again.
  std::set<std::string> warned_causes;

  // Hides all but the first globals and defs, to evaluate a statement again as it was first seen.
  void rewind(std::size_t globals, std::size_t definitions) {
    frame_ = {0, globals, definitions};
    trail_ = {};
  }

  // Throws LimitReached.
  Value evaluate(const Expr& expr, Rows rows = Rows::whole);
  // Refuses a value that holds a variable. `what` starts the message.
  Value evaluate_constant(const Expr& expr, std::string_view what, Rows rows = Rows::whole);
  // Unknown, with an error, if its rows are divided and cannot be gathered.
  Value gathered(const Value& value, SourceSpan span);
  // Checks the names and calls of what is not evaluated, with `bound` as further names.
  void check_names(const Expr& expr);
  void check_names(std::span<const Expr> loops, const Expr& body,
                   std::span<const std::string_view> bound = {});
  // The call of `load` that the expression is, or null.
  const Expr* as_load(const Expr& expr) const;
  // With `bound`, the caller's path for the data `name` replaces that of the call, which may be null.
  Value load(const Expr* call, SourceSpan span, const std::string& name = {},
             const std::string* bound = nullptr);

  void report(SourceSpan span, std::string code, std::string message, std::string hint = {});
  void report(SourceSpan span, const GapError& gap, std::string_view place);
  void warn(SourceSpan span, std::optional<Doubt> doubt);
  // Reports what `work` throws as a fault of the model, and gives whether it threw nothing.
  bool attempt(SourceSpan span, const std::function<void()>& work);
  Index errors() const { return errors_; }
  int line_of(SourceSpan span) const;

  // The passes of a loop that is taken as one vector.
  struct Passes {
    std::size_t first_local = 0;  // those from here on vary with it
    Index count = 1;
    Index outer_count = 0;     // of the loop around it, if that is one vector too and this depends on it
    std::vector<Index> outer;  // for each pass, that loop's
  };
  // Runs `work` once, with each loop's name standing for all its values. False if there are no passes,
  // or anything goes wrong; nothing is reported, and the caller unrolls.
  bool for_all_passes(std::span<const Expr> loops, const Expr& body,
                      const std::function<void(const Passes&)>& work);
  // Inside that, runs `work` on all the passes, or if it finds them uneven, on each group that is alike.
  void in_groups(const Passes& passes, const std::function<void(const Pick& members)>& work);
  // Runs `work` for each pass, until it gives false. False unless every pass was known and run.
  bool for_each_pass(std::span<const Expr> loops, const Expr& body, const std::function<bool()>& work);

 private:
  static constexpr std::size_t all = std::numeric_limits<std::size_t>::max();

  // A def's parameter, a loop's name, or `end`.
  struct Local {
    std::string_view name;
    Value value;
    bool is_loop = false;
  };

  struct Frame {
    std::size_t first_local = 0;
    std::size_t globals = all;      // how many are visible
    std::size_t definitions = all;  // likewise
    const Expr* call = nullptr;     // the innermost call of a def that stands in the user's text
    bool repeats = false;           // in a loop or a def
    bool speculating = false;       // in a loop that is being tried as one vector
    Index last_step = max_steps;
  };

  // Restores the frame and the locals.
  class Nested {
   public:
    explicit Nested(Evaluator& owner) : owner_(owner), frame_(owner.frame_), locals_(owner.locals_.size()) {}
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;
    ~Nested() {
      owner_.frame_ = frame_;
      owner_.locals_.resize(locals_);
    }

   private:
    Evaluator& owner_;
    Frame frame_;
    std::size_t locals_;
  };

  // What the evaluation of the current expression has met so far.
  struct Trail {
    std::size_t lowest_local = all;
    bool variable = false;
    int depth = 0;
  };

  struct Expansion {
    std::vector<Value> arguments;  // keeps alive the storage that the key names
    Value result;
    std::vector<std::size_t> reads;
  };

  // evaluator.cpp
  Value remembered(const Expr& expr);
  Value compute(const Expr& expr);
  std::vector<Value> evaluate_all(std::span<const Expr> exprs, Rows rows = Rows::whole);
  bool require_constant(const Value& value, SourceSpan span, std::string_view what);
  std::span<const std::size_t> compact_reads(std::size_t first);
  SourceSpan visible(SourceSpan span) const;
  std::string context() const;

  // warnings.cpp
  void warn(const Warning& warning);
  bool is_in_loop() const;
  bool reads_param(std::size_t first_read) const;
  void warn_of_label(const Expr& comparison, std::span<const Value> sides);
  void warn_of_empty(SourceSpan span, std::string_view what, std::size_t first_read);

  // names.cpp
  Value lookup(std::string_view name, SourceSpan span);
  const Local* find_local(std::string_view name) const;
  const Global* find_global(std::string_view name) const;
  const Definition* find_definition(std::string_view name) const;
  const LibraryFunction* find_function(const Expr& call) const;
  void report_unknown_name(std::string_view name, SourceSpan span);
  void report_unknown_function(const Expr& call);
  void check_call(const Expr& call);

  // operators.cpp
  Value sum(const Expr& expr);
  Value product(const Expr& expr);
  Value apply(ast::Operator op, const Value& a, const Value& b);
  Value unary(const Expr& expr);
  Value power(const Expr& expr);
  Value mask(const Expr& expr);

  // indexing.cpp
  Value index(const Expr& expr);
  Value evaluate_index(const Expr& expr, std::optional<Index> size, Rows rows = Rows::whole);
  std::optional<lanes::Selector> selector(const Expr& expr, const constants::Axis& axis, bool& in_hand);
  using SortedLabels = std::vector<std::pair<double, double>>;  // each with its position, from 1
  std::optional<Value> matching_positions(const Expr& expr, Index size);
  const SortedLabels& sorted_labels(const Matrix& labels);
  Value in_order_for(const Value& target, const lanes::Selector& rows, const lanes::Selector& cols);

  // lang/divided. Each gives nothing where the rows must be gathered.
  std::optional<Value> index_divided(const Expr& expr, const Value& given);
  std::optional<Value> fold_divided(const Expr& call);

  // calls.cpp
  Value call(const Expr& expr);
  Value call_library(const Expr& expr, const LibraryFunction& function);
  Value apply_library(const LibraryFunction& function, std::span<Value> arguments,
                      std::vector<Doubt>& doubts);
  std::optional<std::vector<Value>> library_arguments(const LibraryFunction& function,
                                                      std::span<const Expr* const> given);
  Value expand(const Expr& expr, const ast::Statement& definition, std::size_t globals,
               std::size_t definitions);
  Value expand_body(const ast::Statement& definition, std::vector<Value> arguments);

  // loops.cpp
  Value range(const Expr& expr);
  Value list(const Expr& expr, Direction direction);
  Value list_entry(const Expr& expr, Direction direction);
  Value comprehension(const Expr& generator, Direction direction);
  Value fold(const Expr& call);
  Value unrolled_fold(const Expr& call);
  bool unroll(std::span<const Expr> loops, const std::function<bool()>& work);

  // vector_loops.cpp
  void spread(const Expr& clause, Passes& passes);
  Value vector_fold(const Expr& call, const Passes& passes);
  Value vector_comprehension(const Expr& body, Direction direction, const Passes& passes);

  // pass_groups.cpp
  void keep_passes(const Passes& passes, const Pick& kept);
  void run_group(const Passes& passes, const Pick& members, const std::function<void(const Pick&)>& work);
  Value in_all_groups(const Passes& passes, const std::function<Value()>& work);

  std::vector<Local> locals_;
  Frame frame_;
  Trail trail_;
  Index steps_ = 0;
  Index errors_ = 0;
  Index filtered_out_ = 0;  // passes of unrolled loops
  std::vector<Warning> warnings_;
  std::set<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>> reported_spans_;
  std::set<std::string, std::less<>> reported_names_;
  std::unordered_set<const Expr*> not_uniform_;  // the bodies of loops that must be unrolled
  std::unordered_map<std::string, Expansion> expansions_;
  std::vector<std::pair<Matrix, Matrix>> reordered_;  // sparse matrices, and each in the other order
  std::vector<std::pair<Matrix, SortedLabels>> sorted_;
};

}  // namespace prox::checking

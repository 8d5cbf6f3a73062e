#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "lang/embed/api/inputs.hpp"
#include "lang/embed/api/results.hpp"
#include "lang/embed/json.hpp"
#include "lang/embed/wording.hpp"
#include "prox/prox.hpp"
#include "prox/source.hpp"
#include "solver/linalg/threads.hpp"
#include "stdlib/data/file_watch.hpp"

namespace prox {
namespace {

constexpr const char* in_use =
    "the model was used during one of its own calls, by a callback or another thread";

Diagnostic placeless_error(std::string code, std::string message) {
  return {Severity::error, std::move(code), std::move(message), "", nowhere};
}

// Gives why it could not.
std::string read_model(const std::string& path, std::string& text) {
  constexpr std::size_t largest = 256 << 20;
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  if (!file) return std::generic_category().message(errno);
  char block[1 << 14];
  while (const std::size_t count = std::fread(block, 1, sizeof block, file.get())) {
    text.append(block, count);
    if (text.size() > largest) return "it is over the limit of 256 MiB";
  }
  return std::ferror(file.get()) != 0 ? std::generic_category().message(errno) : "";
}

Settings settings_of(const SolveOptions& options) {
  Settings settings = options.settings;
  if (!options.method.empty()) settings["method"] = options.method;
  if (options.tol) settings["tol"] = *options.tol;
  if (options.max_iter) settings["max_iter"] = static_cast<double>(*options.max_iter);
  if (options.time_limit) settings["time_limit"] = *options.time_limit;
  if (options.threads) settings["threads"] = static_cast<double>(*options.threads);
  return settings;
}

// `stop` is set once the host has asked for the end.
Request request_of(const SolveOptions& options, api::HostGuard& guard, bool& stop) {
  Request request{.settings = settings_of(options), .warm = options.warm_start};
  request.cancelled = [&] {
    if (!stop && options.cancelled)
      guard.run("the callback `cancelled`", [&] { stop = options.cancelled(); });
    return stop || guard.failed();
  };
  if (!options.on_progress) return request;
  request.on_progress = [&](const Progress& at) {
    if (stop) return;
    guard.run("the progress callback", [&] {
      stop =
          !options.on_progress({at.iteration, at.seconds, at.objective, at.bound, at.violation, at.method});
    });
  };
  return request;
}

// Marks a model as in use, unless it is already.
class Claim {
 public:
  explicit Claim(std::atomic<bool>& busy) : busy_(busy), granted_(!busy.exchange(true)) {}
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() {
    if (granted_) busy_ = false;
  }
  bool granted() const { return granted_; }

 private:
  std::atomic<bool>& busy_;
  bool granted_;
};

}  // namespace

// A call holds its own reference to this, as a callback may destroy the Model.
struct Model::State {
  explicit State(SourceFile source) : pipeline(std::move(source)) {}

  template <class Change>
  static void change(const std::shared_ptr<State>& state, const Change& work) {
    if (!state) return;
    const Claim claim(state->busy);
    claim.granted() ? work(*state) : state->guard.fail({in_use});
  }

  // Runs `work` if the inputs allow. If they do not, or it fails, gives a result that says why.
  static std::optional<Result> attempt(std::shared_ptr<State> state,  // NOLINT(performance-*)
                                       const Settings& settings, const std::function<void(State&)>& work) {
    if (!state) return refusal({placeless_error("bad-call", "the model was moved from")});
    const Claim claim(state->busy);
    if (claim.granted()) return state->run(settings, work);
    state->guard.fail({in_use});
    return refusal({placeless_error("bad-call", in_use)});
  }

  static Result refusal(const Diagnostics& faults) { return {.diagnostics = api::located(faults, {})}; }

  std::optional<Result> run(const Settings& settings, const std::function<void(State&)>& work) {
    const ThreadScope threads(
        pipeline.threads(settings));  // looking for changes in the arrays takes them too
    Diagnostics faults = unreadable;
    try {
      if (faults.empty()) faults = inputs.refresh();
      if (faults.empty() && !guard.failed()) work(*this);
    } catch (const std::bad_alloc&) {
      faults = {placeless_error("out-of-memory", "out of memory")};
      pipeline.forget_constants();
    } catch (const std::exception& error) {
      faults = {placeless_error("internal", error.what())};
      pipeline.forget_constants();
    }
    if (guard.failed()) return host_failure();
    return faults.empty() ? std::nullopt : std::optional(refusal(faults));
  }

  // Whatever was computed since the failure rests on made-up numbers.
  Result host_failure() {
    pipeline.forget_constants();
    pipeline.forget_solution();
    api::HostGuard::Failure failure = *guard.take_failure();
    Result result = refusal({placeless_error("callback", std::move(failure.message))});
    result.exception = std::move(failure.exception);
    return result;
  }

  Result solve(const Request& request) {
    const Outcome outcome = pipeline.solve(request);
    return api::public_result(outcome, pipeline.sources());
  }

  // `values` is asked only if the inputs are in order.
  static std::vector<Result> sweep(const std::shared_ptr<State>& state, const std::string& name,
                                   const SolveOptions& options,
                                   const std::function<SweepValues(State&)>& values) {
    std::vector<Result> results;
    std::optional<Result> failure = attempt(state, settings_of(options), [&](State& own) {
      const SweepValues found = values(own);
      if (has_errors(found.diagnostics))
        return results.push_back({.diagnostics = api::located(found.diagnostics, own.pipeline.sources())});
      const Restored restored{own.pipeline.bindings().params, own.pipeline.bindings().params};
      bool stop = false;
      const Request request = request_of(options, own.guard, stop);
      for (const double value : found.values) {
        restored.params[name] = Matrix::scalar(value);
        Result result = own.solve(request);
        if (own.guard.failed()) return;
        results.push_back(std::move(result));
        if (stop || request.cancelled()) return;
      }
    });
    if (failure) results.push_back(std::move(*failure));
    return results;
  }

  struct Restored {
    std::map<std::string, ParamBinding>& params;
    mutable std::map<std::string, ParamBinding> before;
    ~Restored() { params.swap(before); }
  };

  api::HostGuard guard;
  Pipeline pipeline;
  api::HostInputs inputs{pipeline, guard};
  Diagnostics unreadable;
  std::atomic<bool> busy = false;
};

Model::Model(std::string text, std::string path)
    : state_(std::make_shared<State>(SourceFile{std::move(path), std::move(text)})) {}

Model Model::from_file(const std::string& path) {
  std::string text;
  const std::string fault = read_model(path, text);
  Model model(fault.empty() ? std::move(text) : "", path);
  if (!fault.empty())
    model.state_->unreadable = {placeless_error("no-file", fmt::format("cannot read {}: {}", path, fault))};
  return model;
}

Model::Model(Model&&) noexcept = default;
Model& Model::operator=(Model&&) noexcept = default;
Model::~Model() = default;

void Model::bind(const std::string& name, ArrayView array) { bind(name, std::move(array), {}); }

void Model::bind(const std::string& name, ArrayView array, std::vector<bool> booleans) {
  State::change(state_,
                [&](State& state) { state.inputs.bind(name, std::move(array), std::move(booleans)); });
}

void Model::bind(const std::string& name, std::span<const double> vector) {
  bind(name, ArrayView::dense(vector, std::ssize(vector), 1));
}

void Model::bind_file(const std::string& name, const std::string& path) {
  State::change(state_, [&](State& state) { state.inputs.bind_file(name, path); });
}

void Model::set(const std::string& name, double value) { set(name, std::span(&value, 1)); }

void Model::set(const std::string& name, std::span<const double> vector) {
  set(name, ArrayView::dense(vector, std::ssize(vector), 1));
}

void Model::set(const std::string& name, std::initializer_list<double> vector) {
  set(name, std::span(vector));
}

void Model::set(const std::string& name, const ArrayView& array) { set(name, array, {}); }

void Model::set(const std::string& name, const ArrayView& array, std::vector<bool> booleans) {
  State::change(state_, [&](State& state) { state.inputs.set(name, array, std::move(booleans)); });
}

void Model::set_expression(const std::string& name, const std::string& expression) {
  State::change(state_, [&](State& state) { state.inputs.set_expression(name, expression); });
}

void Model::unbind(const std::string& name) {
  State::change(state_, [&](State& state) { state.inputs.unbind(name); });
}

void Model::define(const std::string& name, HostFunction function) {
  State::change(state_, [&](State& state) { state.inputs.define(name, std::move(function)); });
}

void Model::define(const std::string& name, HostOperator linear_map) {
  State::change(state_, [&](State& state) { state.inputs.define(name, std::move(linear_map)); });
}

void Model::forbid_files() {
  State::change(state_, [](State& state) { state.pipeline.bindings().files = {FilePolicy::Access::forbid}; });
}

void Model::confine_files(const std::string& folder) {
  State::change(state_, [&](State& state) {
    // Made absolute now, so that it does not follow the working directory. A folder without a name is none.
    std::error_code failure;
    const std::string whole = std::filesystem::absolute(folder, failure).string();
    state.pipeline.bindings().files = {failure ? FilePolicy::Access::forbid : FilePolicy::Access::confine,
                                       whole};
  });
}

std::vector<LocatedDiagnostic> Model::check(const SolveOptions& options) {
  std::vector<LocatedDiagnostic> found;
  std::optional<Result> failure = State::attempt(state_, settings_of(options), [&](State& state) {
    const Diagnostics diagnostics = state.pipeline.check(settings_of(options));
    found = api::located(diagnostics, state.pipeline.sources());
  });
  return failure ? std::move(failure->diagnostics) : found;
}

std::string Model::explain(const SolveOptions& options) {
  std::string json;
  const std::optional<Result> failure = State::attempt(state_, settings_of(options), [&](State& state) {
    const Explanation explanation = state.pipeline.explain(settings_of(options));
    json = explanation_json(explanation, state.pipeline.sources());
  });
  return failure ? check_json({failure->diagnostics.begin(), failure->diagnostics.end()}, {}) : json;
}

Result Model::solve(const SolveOptions& options) {
  Result result;
  std::optional<Result> failure = State::attempt(state_, settings_of(options), [&](State& state) {
    bool stop = false;
    result = state.solve(request_of(options, state.guard, stop));
  });
  return std::move(failure ? *failure : result);
}

std::vector<Result> Model::sweep(const std::string& name, std::span<const double> values,
                                 const SolveOptions& options) {
  return State::sweep(state_, name, options, [&](State&) -> SweepValues {
    const std::string fault = api::outline_fault(ArrayView::dense(values, std::ssize(values), 1));
    if (!fault.empty()) return {.diagnostics = {api::unusable_array(name, fault)}};
    return {.values = {values.begin(), values.end()}};
  });
}

std::vector<Result> Model::sweep_expression(const std::string& name, const std::string& expression,
                                            const SolveOptions& options) {
  return State::sweep(state_, name, options, [&](State& state) {
    return state.pipeline.sweep_values(name, expression, {.settings = settings_of(options)});
  });
}

void map_files() { guard_mapped_files(); }

std::string_view version() { return PROX_VERSION; }

}  // namespace prox

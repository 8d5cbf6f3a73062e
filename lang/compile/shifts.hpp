// A normal form that follows some of the model's constants. These "inputs" were checked and analysed as
// if they were variables, so nothing in the graph rests on their values; and as the model is convex in them
// too, they reach the normal form only through its offsets: Σ fᵢ(Aᵢ x + bᵢ + Sᵢ inputs).
#pragma once

#include "lang/compile/multipliers.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

// What normalising did with the offsets, so that it can be done again for other inputs.
struct ShiftLog {
  struct Penalty {
    Piecewise::Parts parts;
    Affine argument;
    Index origin = 0;
  };
  std::vector<Affine> terms;  // the arguments of those before the penalties
  std::vector<Penalty> penalties;
  std::vector<std::pair<Index, Coefficients>> linear_penalties;  // by variable
  double constant = 0;                                           // without the penalties' share
  std::vector<double> slopes;                                    // of the objective, by input
  std::vector<std::pair<std::size_t, Affine>> links;             // those of the multipliers that move
  std::shared_ptr<Multipliers> multipliers;                      // the form's
};

// The graph is analysed and convex, and its last `inputs` variables are inputs. The form takes them to be
// zero. Nothing if the objective has a part that only automatic differentiation can take.
std::optional<NormalForm> normalise_with_inputs(const Graph& graph, Index inputs, ShiftLog& log);

// Gives such a form the inputs' entries, one input after another. Its operators stay the same objects. False
// if it does not hold for these values, as when two kinks part; it is then unfit until the next call.
bool shift_form(NormalForm& form, const ShiftLog& log, ConstSpan inputs);

}  // namespace prox

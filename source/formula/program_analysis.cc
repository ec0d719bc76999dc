#include <layerfem/formula/program_analysis.h>

#include <algorithm>
#include <set>

namespace layerfem {

unsigned operands_of(Operation operation) {
  switch (operation) {
  case Operation::negate:
  case Operation::square:
  case Operation::abs:
  case Operation::floor:
  case Operation::call:
  case Operation::skip_if_false:
  case Operation::skip_if_true:
    return 1;
  case Operation::select:
    return 3;
  default:
    return 2;
  }
}

bool is_skip(const Step &step) {
  return step.operation == Operation::skip_if_false || step.operation == Operation::skip_if_true;
}

std::vector<Program> parts_in_time_alone(Program program) {
  const unsigned time = program.variables - 1;
  enum Holds : unsigned { nothing, only_time, space };
  std::vector<unsigned> holds(time, space);
  holds.push_back(only_time);
  holds.resize(program.variables + program.constants.size(), nothing);
  std::set<unsigned> results;
  for (Step &step : program.steps) {
    std::vector<unsigned> operands{step.a, step.b, step.c};
    operands.resize(operands_of(step.operation));
    unsigned own = is_skip(step) ? space : nothing;
    for (const unsigned operand : operands)
      own = std::max(own, holds[operand]);
    for (const unsigned operand : operands)
      if (own == space && holds[operand] == only_time)
        results.insert(operand);
    // The parts do not need this step, so a cheap one keeps its register in place.
    if (own == space)
      step = {Operation::negate, time};
    holds.push_back(own);
  }
  if (holds[program.result] == only_time)
    results.insert(program.result);
  std::vector<Program> parts;
  for (const unsigned result : results)
    parts.emplace_back(program).result = result;
  return parts;
}

std::optional<Program> factor_in_time(Program program, unsigned others) {
  enum Holds : unsigned { nothing, time, space, product, tangle = 7 }; // which `|` combines
  std::vector<unsigned> holds(others, space);
  holds.resize(program.variables, time);
  holds.resize(program.variables + program.constants.size(), nothing);
  const auto is_zero = [&](unsigned operand) {
    const std::size_t constant = operand - program.variables;
    return constant < program.constants.size() && program.constants[constant] == 0;
  };
  const auto copy_of = [](unsigned operand) { return Step{Operation::max, operand, operand}; };
  const std::set<Operation> factorwise{Operation::multiply, Operation::divide, Operation::negate,
                                       Operation::square,   Operation::abs,    Operation::both};
  for (Step &step : program.steps) {
    const std::array operands{step.a, step.b, step.c};
    unsigned own = nothing;
    for (unsigned i = 0; i < operands_of(step.operation); ++i)
      own |= holds[operands[i]];
    if (step.data != nullptr)
      own = step.data->times.empty() ? space : step.data->varies_in_space() ? tangle : time;
    const bool is_select = step.operation == Operation::select;
    if (own == space || is_skip(step))
      step = copy_of(0);
    else if (is_select && is_zero(step.b) && holds[step.a] == space)
      step = copy_of(step.c);
    else if (own == product && factorwise.count(step.operation) == 0 &&
             !(is_select && (is_zero(step.c) || (is_zero(step.b) && holds[step.a] == time))))
      own = tangle;
    holds.push_back(own);
  }
  return holds[program.result] == tangle ? std::nullopt : std::optional(std::move(program));
}

bool is_polynomial(const Program &program) {
  const std::set<Operation> plain{Operation::add, Operation::subtract, Operation::multiply,
                                  Operation::negate, Operation::square};
  return std::all_of(program.steps.begin(), program.steps.end(), [&](const Step &step) {
    return plain.count(step.operation) > 0 ||
           (step.operation == Operation::divide && step.b >= program.variables &&
            step.b < program.variables + program.constants.size());
  });
}

bool is_affine(const Program &program, const std::vector<bool> &marks) {
  constexpr unsigned higher = 2;
  std::vector<unsigned> degrees(marks.begin(), marks.end());
  degrees.resize(program.variables + program.constants.size(), 0);
  for (const Step &step : program.steps) {
    const unsigned count = operands_of(step.operation);
    const unsigned a = degrees[step.a];
    const unsigned b = count > 1 ? degrees[step.b] : 0;
    const unsigned most = std::max({a, b, count > 2 ? degrees[step.c] : 0});
    const Operation operation = step.operation;
    const bool keeps_degree = operation == Operation::add || operation == Operation::subtract ||
                              operation == Operation::negate ||
                              (operation == Operation::divide && b == 0) ||
                              (operation == Operation::select && a == 0);
    degrees.push_back(operation == Operation::multiply ? std::min(a + b, higher)
                      : keeps_degree || most == 0      ? most
                                                       : higher);
  }
  return degrees[program.result] < higher;
}

bool has_switches(const Program &program) {
  return std::any_of(program.steps.begin(), program.steps.end(), [](const Step &step) {
    return step.operation == Operation::less || step.operation == Operation::less_equal ||
           step.operation == Operation::floor;
  });
}

} // namespace layerfem

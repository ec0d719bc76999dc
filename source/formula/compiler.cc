#include <layerfem/formula/compiler.h>

#include <layerfem/formula/callables.h>
#include <layerfem/formula/formula_text.h>
#include <layerfem/formula/translation.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <muParser.h>

#include <mutex>
#include <utility>

namespace layerfem {
namespace {

using Term = ProgramBuilder::Term;

/// Stands for chain_link in the byte code.
const Callable link_marker{1, {}};

/// muParser never computes with our functions. Each only carries its Callable into the byte code.
void declare(mu::Parser &parser, const std::string &name, const Callable &callable) {
  const auto define = [&](auto stub) {
    parser.DefineFunUserData(name, +stub, const_cast<Callable *>(&callable));
  };
  if (callable.arguments == 1)
    define([](void *, double) { return 0.0; });
  else if (callable.arguments == 2)
    define([](void *, double, double) { return 0.0; });
  else if (callable.arguments == 3)
    define([](void *, double, double, double) { return 0.0; });
  else
    define([](void *, const double *, int) { return 0.0; });
}

/// Follows muParser's stack machine, with terms in the place of numbers.
class ByteCodeReader {
public:
  /// muParser's arguments are the variables, and then the data.
  ByteCodeReader(const std::vector<double> &arguments, const std::vector<const SpatialData *> &data)
      : arguments(arguments), steps(arguments.size() - data.size()) {
    for (const SpatialData *values : data)
      steps.look_up(*values); // its term follows those of the variables
  }

  Program read(const mu::ParserByteCode &code) {
    for (const mu::SToken *token = code.GetBase(); token->Cmd != mu::cmEND; ++token)
      read(*token);
    return steps.finish(pop().term);
  }

private:
  struct Item {
    Term term;
    /// In a chain a < x < b: x, both on its own item and on that of a < x.
    std::optional<Term> link{};
    bool is_comparison = false;
  };

  Item pop() {
    if (stack.empty())
      throw std::invalid_argument("an operand is missing");
    const Item top = stack.back();
    stack.pop_back();
    return top;
  }

  Callable::Terms pop_terms(int count) {
    Callable::Terms terms(count);
    for (auto term = terms.rbegin(); term != terms.rend(); ++term)
      *term = pop().term;
    return terms;
  }

  void binary(Operation operation) {
    const auto x = pop_terms(2);
    stack.push_back({operation == Operation::power ? steps.power(x[0], x[1])
                                                   : steps.apply(operation, x[0], x[1])});
  }

  void compare(Operation operation, bool is_reversed) {
    const Item right = pop();
    const Item left = pop();
    const bool is_chain = left.is_comparison && left.link;
    const Term a = is_chain ? *left.link : left.term;
    const Term holds =
        is_reversed ? steps.apply(operation, right.term, a) : steps.apply(operation, a, right.term);
    stack.push_back({is_chain ? steps.apply(Operation::both, left.term, holds) : holds,
                     right.is_comparison ? std::nullopt : right.link, true});
  }

  void call(const mu::SToken &token) {
    const auto *callable = static_cast<const Callable *>(token.Fun.cb._pUserData);
    const auto x = pop_terms(std::abs(token.Fun.argc));
    if (x.empty())
      throw std::invalid_argument("a function has no argument");
    if (callable == &link_marker)
      stack.push_back({x[0], x[0]});
    else if (callable != nullptr)
      stack.push_back({callable->build(steps, x)});
    else // a sign in front of a term
      stack.push_back(
          {token.Fun.cb.call_fun<1>(1.0) < 0 ? steps.apply(Operation::negate, x[0]) : x[0]});
  }

  void read(const mu::SToken &token) {
    static const std::map<mu::ECmdCode, Operation> operators{
        {mu::cmADD, Operation::add},      {mu::cmSUB, Operation::subtract},
        {mu::cmMUL, Operation::multiply}, {mu::cmDIV, Operation::divide},
        {mu::cmPOW, Operation::power},    {mu::cmEQ, Operation::equal},
        {mu::cmLAND, Operation::both},    {mu::cmLOR, Operation::either}};
    switch (token.Cmd) {
    case mu::cmVAR:
      return stack.push_back({static_cast<Term>(token.Val.ptr - arguments.data())});
    case mu::cmVAL:
      return stack.push_back({steps.constant(token.Val.data2)});
    case mu::cmLT:
    case mu::cmGT:
      return compare(Operation::less, token.Cmd == mu::cmGT);
    case mu::cmLE:
    case mu::cmGE:
      return compare(Operation::less_equal, token.Cmd == mu::cmGE);
    case mu::cmNEQ:
      binary(Operation::equal);
      return stack.push_back({steps.apply(Operation::subtract, steps.constant(1), pop().term)});
    case mu::cmFUNC:
      return call(token);
    case mu::cmIF:
      conditions.push_back(pop().term);
      return steps.begin_branch(conditions.back(), true);
    case mu::cmELSE:
      steps.end_branch();
      return steps.begin_branch(conditions.back(), false);
    case mu::cmENDIF: {
      steps.end_branch();
      const auto x = pop_terms(2);
      stack.push_back({steps.apply(Operation::select, conditions.back(), x[0], x[1])});
      return conditions.pop_back();
    }
    default:
      if (operators.count(token.Cmd) == 0)
        throw std::invalid_argument("it has an operator that formulas do not use");
      binary(operators.at(token.Cmd));
    }
  }

  const std::vector<double> &arguments;
  ProgramBuilder steps;
  std::vector<Item> stack;
  std::vector<Term> conditions;
};

class Compiler {
public:
  Compiler(Scope scope, const std::vector<std::string> &variables)
      : constants(std::move(scope)), variables(variables), names(variables) {
    constants.insert({{"pi", M_PI}, {"_pi", M_PI}, {"_e", M_E}});
    for (const auto &constant : constants)
      names.push_back(constant.first);
    for (const auto &[name, values] : std::exchange(constants.data, {}))
      if (!variables.empty() && variables[0] == "x" && !is_value(name)) {
        constants.data.emplace(name, values);
        names.push_back(name);
      }
    for (const auto &callable : all_callables())
      if (!is_value(callable.first))
        names.push_back(callable.first);
  }

  Program compile(const Entry &entry, std::set<std::string> &used) const {
    std::vector<std::string> hints =
        constants.has_names ? constants.unknown_names() : std::vector<std::string>();
    for (const std::string &word : formula_words(entry.text))
      if (std::count(hints.begin(), hints.end(), word) > 0 && !is_value(word))
        entry.reject("the unknown " + in_quotes(word) + " cannot stand here");
    for (std::size_t i = 0; constants.definitions && i < constants.definitions->size(); ++i)
      hints.push_back((*constants.definitions)[i].name);
    const std::string text = normalised(entry, names, used, hints);
    for (const auto &[name, values] : constants.data)
      if (used.count(name) > 0 && !values->obstacle.empty())
        entry.reject(in_quotes(name) + " cannot be used: " + values->obstacle);
    const auto reject = [&](const std::string &cause) {
      entry.reject(in_quotes(entry.text) + " is not an expression: " + cause.substr(0, 100));
    };
    try {
      return parse(text, used);
    } catch (const mu::ParserError &error) {
      reject(error.GetMsg());
    } catch (const std::invalid_argument &error) {
      reject(error.what());
    }
    return {};
  }

  /// The formula in our notation, if it is in another.
  std::optional<std::string> translation(const Entry &entry) const {
    if (entry.text.size() > limits::expression_length ||
        std::count(entry.text.begin(), entry.text.end(), '(') > limits::expression_nesting)
      return std::nullopt;
    const std::string text = translated(entry.text, names);
    return folded(text) == folded(entry.text) ? std::nullopt : std::optional(text);
  }

private:
  /// The user's own names win over functions, so that a new function breaks no file.
  bool is_value(const std::string &name) const {
    return constants.count(name) + constants.data.count(name) > 0 ||
           std::count(variables.begin(), variables.end(), name) > 0;
  }

  Program parse(const std::string &text, const std::set<std::string> &used) const {
    static std::mutex one_at_a_time; // muParser keeps a static locale
    const std::lock_guard lock(one_at_a_time);
    mu::Parser parser;
    parser.EnableOptimizer(false);
    parser.ClearFun();
    parser.ClearConst();
    parser.DefineNameChars((std::string(parser.ValidNameChars()) + chain_link[0]).c_str());
    declare(parser, chain_link, link_marker);
    std::vector<std::string> varying = variables;
    std::vector<const SpatialData *> data;
    for (const auto &[name, values] : constants.data)
      if (used.count(name) > 0) {
        varying.push_back(name);
        data.push_back(values.get());
      }
    std::vector<double> arguments(varying.size());
    for (std::size_t i = 0; i < varying.size(); ++i)
      parser.DefineVar(varying[i], &arguments[i]);
    for (const std::string &name : used)
      if (!is_value(name))
        declare(parser, name, all_callables().at(name));
      else if (std::count(varying.begin(), varying.end(), name) == 0)
        parser.DefineConst(name, constants.at(name));
    parser.SetExpr(text);
    parser.Eval(); // muParser reads the text only now
    if (parser.GetNumResults() != 1)
      throw std::invalid_argument("it has a comma outside a function call");
    return ByteCodeReader(arguments, data).read(parser.GetByteCode());
  }

  Scope constants;
  const std::vector<std::string> &variables;
  std::vector<std::string> names;
};

} // namespace

Program compile(const Entry &entry, const Scope &scope, const std::vector<std::string> &variables,
                std::set<std::string> &used) {
  const Compiler compiler(scope, variables);
  try {
    return compiler.compile(entry, used);
  } catch (const InputError &) {
    const auto translation = compiler.translation(entry);
    std::set<std::string> ignored;
    if (!translation ||
        !Faults().check([&] { compiler.compile(entry.part(*translation), ignored); }))
      throw;
    entry.reject(in_quotes(entry.text) + " is in another language's notation. Write " +
                 *translation);
  }
}

} // namespace layerfem

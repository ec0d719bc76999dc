#include <layerfem/formula/formula_text.h>

#include <layerfem/formula/callables.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <algorithm>
#include <utility>

namespace layerfem {
namespace {

/// Operators of other languages.
void check_foreign_signs(const Entry &entry) {
  const std::string &text = entry.text;
  const auto is_single = [&](char sign) {
    const auto at = text.find(sign);
    return at != std::string::npos && text[at + 1] != sign;
  };
  const char *advice = text.find("//") != std::string::npos ? "Begin a comment with #."
                       : is_single('&') || is_single('|')   ? "Write &&, ||, or abs(x) for |x|."
                                                            : nullptr;
  if (advice != nullptr)
    entry.reject(in_quotes(text) + " is not an expression. " + advice);
}

/// min, max, sum and avg take any number of arguments, so they would take "0,5" for two.
void check_argument_commas(const Entry &entry) {
  struct Call {
    bool takes_any_number;
    unsigned commas = 0;
    bool splits_digits = false;
  };
  const std::string text = folded(entry.text);
  std::vector<Call> calls;
  std::string word;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(')
      calls.push_back({word == "min" || word == "max" || word == "sum" || word == "avg"});
    else if (text[i] == ',' && !calls.empty()) {
      ++calls.back().commas;
      if (!word.empty() && is_digit(text[i - 1]) && is_digit(text[i + 1]) &&
          std::all_of(word.begin(), word.end(), is_digit))
        calls.back().splits_digits = true;
    } else if (text[i] == ')' && !calls.empty()) {
      if (const Call &call = calls.back();
          call.takes_any_number && call.splits_digits && call.commas > 1)
        entry.reject(in_quotes(entry.text) + " seems to have a decimal comma. Write decimals with "
                                             "a point, and a space after each comma of a call.");
      calls.pop_back();
    }
    if (is_name_letter(text[i]) || text[i] == '.')
      word += text[i];
    else if (text[i] != ' ')
      word.clear();
  }
}

void check_form(const Entry &entry) {
  const std::string &text = entry.text;
  if (text.empty())
    entry.reject("a value is missing");
  if (text.size() > limits::expression_length)
    entry.reject("is longer than the limit of " + std::to_string(limits::expression_length) +
                 " characters");
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    depth += static_cast<int>(text[i] == '(') - static_cast<int>(text[i] == ')');
    if (depth > limits::expression_nesting)
      entry.reject("nests brackets deeper than the limit of " +
                   std::to_string(limits::expression_nesting));
    if (text[i] == ',' && depth == 0)
      entry.reject(in_quotes(text) + " has a comma outside a function call. Write decimals with "
                                     "a point, as in 0.5.");
    const bool compares =
        text[i + 1] == '=' || (i > 0 && std::string("<>=!").find(text[i - 1]) != std::string::npos);
    if (text[i] == '=' && !compares)
      entry.reject(in_quotes(text) +
                   " assigns. Give the right-hand side alone, or compare with ==.");
    if (!is_name_letter(text[i]) &&
        std::string("+-*/^().,<>=!&|?: \t").find(text[i]) == std::string::npos)
      entry.reject(in_quotes(text) + " has a character that no expression uses, at position " +
                   std::to_string(i + 1));
  }
  check_foreign_signs(entry);
  check_argument_commas(entry);
}

bool is_number(const std::string &word) {
  return is_digit(word[0]) || (word.size() > 1 && word[0] == '.');
}

std::size_t end_of_number(const std::string &text, std::size_t start) {
  const auto end = std::min(text.find_first_not_of("0123456789.", start), text.size());
  if (end + 1 < text.size() && std::string("eEdD").find(text[end]) != std::string::npos &&
      (is_digit(text[end + 1]) || text[end + 1] == '-' || text[end + 1] == '+'))
    return std::min(text.find_first_not_of("0123456789", end + 2), text.size());
  return end;
}

/// muParser would read a < x < b as (a < x) < b. This marks x, so that it is compared twice.
void mark_chains(std::vector<std::string> &words, const Entry &entry) {
  const std::set<std::string> comparisons{"<", "<=", ">", ">=", "==", "!="};
  const std::set<std::string> separators{"&&", "||", "?", ":", ","};
  std::vector<std::string *> last_comparison{nullptr}; // by the depth of brackets
  for (std::string &word : words)
    if (word == "(")
      last_comparison.push_back(nullptr);
    else if (word == ")" && last_comparison.size() > 1)
      last_comparison.pop_back();
    else if (separators.count(word) > 0)
      last_comparison.back() = nullptr;
    else if (comparisons.count(word) > 0)
      if (std::string *previous = std::exchange(last_comparison.back(), &word)) {
        if (previous->find(word[0]) == std::string::npos || (word[0] != '<' && word[0] != '>'))
          entry.reject(in_quotes(entry.text) + " has a chain of comparisons that is no range, as "
                                               "a < x <= b is. Join the comparisons with &&.");
        *previous += std::string(chain_link) + "(";
        word.insert(0, ")");
      }
}

[[noreturn]] void reject_name(const Entry &entry, const std::string &typed,
                              const std::vector<std::string> &names) {
  const std::string word = folded(typed);
  std::string hint = suggestion(typed, names);
  if (hint.rfind("Choose", 0) == 0) { // all functions would fill a screen
    std::vector<std::string> values;
    std::copy_if(names.begin(), names.end(), std::back_inserter(values), [](const auto &name) {
      return name[0] != '_' && all_callables().count(name) == 0;
    });
    hint = "Known here are " + joined(values, ", ") + ", and the functions in the manual.";
  }
  entry.reject(in_quotes(entry.text) + " uses the unknown name " + in_quotes(typed) + ". " +
               (typed == "y" || typed == "z" ? "The problem's dimension has no such coordinate."
                : typed == "t" ? "The time needs a Time/End above 0, and stands in the data only."
                : word == "else" || word == "then" ? "Write a condition as c ? a : b."
                : word == "not"                    ? "Write (c) == 0 for the opposite of c."
                                                   : hint));
}

} // namespace

std::vector<std::string> formula_words(const std::string &text) {
  const std::set<std::string> pairs{"<=", ">=", "==", "!=", "&&", "||", "**"};
  std::vector<std::string> words;
  for (std::size_t i = 0; i < text.size(); i += words.back().size()) {
    std::size_t end = i + 1;
    if (is_digit(text[i]) || (text[i] == '.' && is_digit(text[end])))
      end = end_of_number(text, i);
    else if (is_name_letter(text[i]))
      while (is_name_letter(text[end]))
        ++end;
    else if (pairs.count(text.substr(i, 2)) > 0)
      ++end;
    words.push_back(text.substr(i, end - i));
  }
  return words;
}

const std::string *declared_name(const std::string &typed, const std::vector<std::string> &names) {
  auto name = std::find(names.begin(), names.end(), typed);
  if (name == names.end())
    name = std::find(names.begin(), names.end(), folded(typed));
  return name == names.end() ? nullptr : &*name;
}

std::string normalised(const Entry &entry, const std::vector<std::string> &names,
                       std::set<std::string> &used, std::vector<std::string> hints) {
  check_form(entry);
  std::vector<std::string> words = formula_words(entry.text);
  for (auto word = words.begin(); word != words.end(); ++word) {
    const auto next = std::find_if_not(word + 1, words.end(),
                                       [](const std::string &later) { return is_blank(later[0]); });
    const bool precedes_bracket = next != words.end() && *next == "(";
    if (is_number(*word)) {
      if (next == word + 1 && (precedes_bracket || (next != words.end() && is_identifier(*next))))
        entry.reject(in_quotes(entry.text) + " lacks an operator after " + *word +
                     ". Write products with *, as in 2*x.");
      std::replace_if(
          word->begin(), word->end(), [](char c) { return c == 'd' || c == 'D' || c == 'E'; }, 'e');
    } else if (*word == "**")
      *word = "^";
    else if (!is_identifier(*word))
      continue;
    else if (const std::string *name = declared_name(*word, names)) {
      used.insert(*word = *name);
      if (precedes_bracket) {
        std::fill(word + 1, next, "");
        word = next;
      }
    } else if (folded(*word) == "and" || folded(*word) == "or")
      *word = folded(*word) == "and" ? "&&" : "||";
    else {
      for (const std::string &known : names)
        if (std::count(hints.begin(), hints.end(), known) == 0)
          hints.push_back(known);
      reject_name(entry, *word, hints);
    }
  }
  mark_chains(words, entry);
  return joined(words, "");
}

} // namespace layerfem

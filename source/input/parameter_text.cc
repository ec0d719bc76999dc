#include <layerfem/input/declarations.h>

#include <layerfem/input/text.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/replace.hpp>

#include <sstream>

namespace layerfem {
namespace {

std::string cell(const std::string &text) {
  return boost::replace_all_copy(text, "|", "\\|");
}

void list_terms(std::ostream &page, const std::string &title, const std::vector<Term> &terms) {
  page << "\n## " << title << "\n\n| Name | Meaning |\n|---|---|\n";
  for (const auto &term : terms)
    page << "| `" << term.name << "` | " << cell(term.meaning) << " |\n";
}

} // namespace

std::string parameter_text(const Vocabulary &vocabulary, const std::string &format,
                           const std::map<std::string, std::string> &values) {
  using dealii::ParameterHandler;
  std::vector<Declaration> all = declarations(vocabulary);
  // An unknown's subsection lists only what it sets, since each entry replaces the shared one.
  for (const auto &[name, value] : values)
    if (const auto slash = name.rfind('/'); is_of_an_unknown(name))
      all.push_back({name.substr(0, slash), name.substr(slash + 1), value, ""});
  ParameterHandler handler;
  for (const auto &declaration : all) {
    handler.enter_subsection(declaration.section);
    handler.declare_entry(declaration.key, declaration.default_value, dealii::Patterns::Anything(),
                          declaration.documentation);
    if (const auto value = values.find(declaration.name()); value != values.end())
      handler.set(declaration.key, format == "json"
                                       ? value->second
                                       : boost::replace_all_copy(value->second, "#", "\\#"));
    handler.leave_subsection();
  }
  std::ostringstream text;
  handler.print_parameters(text,
                           (format == "json" ? ParameterHandler::JSON : ParameterHandler::PRM) |
                               ParameterHandler::KeepDeclarationOrder);
  return text.str();
}

std::string parameter_manual(const Vocabulary &vocabulary) {
  std::ostringstream page;
  page << "# Parameters\n\n"
          "`layerfem --print-parameters markdown` writes this page. [Input](input.md) describes "
          "the file format,\nand [Formulas](formulas.md) the expressions. A run solves every "
          "combination of `Epsilon`, `Sweep`, `Methods` and `Cells`.\n";
  std::string section;
  for (const auto &declaration : declarations(vocabulary)) {
    if (declaration.section != section) {
      section = declaration.section;
      page << "\n## " << section << "\n\n| Entry | Default | Meaning |\n|---|---|---|\n";
    }
    const std::string &value = declaration.default_value;
    page << "| `" << declaration.key << "` | " << (value.empty() ? "empty" : "`" + value + "`")
         << " | " << cell(declaration.documentation) << " |\n";
  }
  std::vector<std::string> keys;
  for (const auto &declaration : declarations(vocabulary))
    if (declaration.is_by_unknown())
      keys.push_back("`" + declaration.key + "`");
  page << "\n## Unknown NAME\n\nFor one of [several unknowns](several-unknowns.md), these replace "
          "the shared entries:\n"
       << joined(keys, ", ") << ".\n";
  list_terms(page, "Names of methods", vocabulary.methods);
  list_terms(page, "Names of norms", vocabulary.norms);
  return page.str();
}

} // namespace layerfem

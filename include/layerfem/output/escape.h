// Each function makes any text stand for itself in one format.
#pragma once

#include <string>

namespace layerfem {

std::string xml_text(const std::string &text);
std::string markdown_text(const std::string &text);
/// Characters that LaTeX's basic fonts lack appear as their code points.
std::string latex_text(const std::string &text);
/// A field that no spreadsheet takes for a formula.
std::string csv_field(const std::string &text);
/// A string literal, quotes included.
std::string gnuplot_string(const std::string &text);

} // namespace layerfem

#include <layerfem/study/journal.h>

#include <layerfem/study/product_transfer.h>
#include <layerfem/study/recorder.h>
#include <layerfem/study/study.h>

#include <sstream>

namespace layerfem {

std::vector<std::string> journal_start(const Settings &settings, const std::string &title) {
  std::string inputs;
  for (const auto &path : settings.input_files) {
    std::error_code ignored;
    inputs += std::filesystem::absolute(path, ignored).string() + '\0';
  }
  return {title, settings.parameter_text, inputs};
}

std::vector<std::string> save_journal(const std::vector<std::string> &journal,
                                      const std::string &path) {
  const Entry origin{path, "layerfem", "save"};
  constexpr std::size_t first_message = 3;
  if (journal.size() < first_message)
    origin.reject("these results do not come from a run");
  if (path.empty())
    origin.reject("needs the name of a folder");
  Faults faults;
  const Settings settings = read_settings({"parameters", journal[1]}, {}, vocabulary(), faults);
  faults.throw_if_any();
  std::vector<std::filesystem::path> inputs;
  std::istringstream listed(journal[2]);
  for (std::string input; std::getline(listed, input, '\0');)
    inputs.emplace_back(input);

  OutputFolder folder(with_home(path), origin, planned_files(settings, 1), inputs,
                      settings.parameter_text);
  folder.claim();
  const std::string title = journal[0].empty()
                                ? std::filesystem::canonical(folder.path()).filename().string()
                                : journal[0];
  Recorder recorder(title, settings, folder, Verbosity::silent);
  for (auto message = journal.begin() + first_message; message != journal.end(); ++message)
    replay(*message, recorder);
  return recorder.finish(names_of(vocabulary().methods));
}

} // namespace layerfem

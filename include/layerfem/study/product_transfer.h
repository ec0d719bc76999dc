// The results of solves as bytes: for the first rank, for the parent of a worker, and for later.
#pragma once

#include <layerfem/postprocess/plain_function.h>
#include <layerfem/runtime/workers.h>
#include <layerfem/study/listener.h>

namespace layerfem {

/// Collective: the products of `rank`, on the first rank.
CaseProducts fetch_products(unsigned rank, CaseProducts &own);

/// Sends all that it hears as messages.
class Relay : public Listener {
public:
  explicit Relay(Send send) : send(std::move(send)) {}

  void progress(const std::string &text, bool is_long) override;
  void begin(Phase phase) override;
  void conditions(const std::vector<std::string> &lines) override;
  void remark(const Remark &remark) override;
  void record_frame(Frame frame) override;
  void save_state(const std::string &name, const std::string &text) override;
  void record(CaseProducts products) override;

private:
  Send send;
};

std::string packed(const PlainFunction &function);

// Python may have pickled the bytes. These two throw std::runtime_error for those of a release that
// packs otherwise.

/// Tells the listener what the relay has heard.
void replay(const std::string &message, Listener &listener);
PlainFunction unpacked_function(const std::string &bytes);

} // namespace layerfem

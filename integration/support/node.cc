#include "support/node.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "base/file_system.h"
#include "base/random.h"

namespace baton::integration {
namespace {

bool Expect(const Status& status) {
  if (!status.ok()) ADD_FAILURE() << status.error().Describe();
  return status.ok();
}

}  // namespace

Node::Node(std::unique_ptr<harness::Server> server)
    : state_(std::make_shared<State>(State{std::move(server)})) {}

std::vector<Reply> Node::Pipeline(const std::vector<Command>& commands) const {
  return client().Pipeline(commands);
}

harness::InfoFields Node::ReadInfo() const { return client().ReadInfo("all"); }
std::string Node::Info(std::string_view field) const { return ReadInfo().Get(field); }
int64_t Node::InfoNumber(std::string_view field) const { return ReadInfo().Number(field); }

std::string Node::Setting(std::string_view name) const {
  const Reply reply = Run("CONFIG", "GET", name);
  if (reply.elements.size() == 2) return reply.elements[1].text;
  ADD_FAILURE() << "CONFIG GET " << name << " gave " << reply;
  return {};
}

void Node::Fill(int keys, size_t value_size, std::string_view prefix) const {
  constexpr int kBatch = 1000;
  Random random(keys);
  for (int first = 0; first < keys; first += kBatch) {
    std::vector<Command> commands;
    for (int i = first; i < std::min(keys, first + kBatch); ++i) {
      commands.push_back({"SET", std::string(prefix) + std::to_string(i), random.Hex(value_size)});
    }
    for (const Reply& reply : Pipeline(commands)) ASSERT_EQ(reply, Reply::Ok());
  }
}

Contents Node::Dump() const {
  Client reader = Connect();
  auto contents = harness::ReadContents(reader);
  return Expect(contents.status()) ? std::move(*contents) : Contents();
}

void Node::Start(std::optional<Flags> flags) const {
  PrepareStart(std::move(flags));
  Expect(server().Start());
}

void Node::Launch(std::optional<Flags> flags) const {
  PrepareStart(std::move(flags));
  Expect(server().Launch());
}

int Node::Stop() const {
  const auto code = server().Stop();
  return Expect(code.status()) ? *code : -1;
}

int Node::WaitForExit() const {
  if (!server().launched()) return -1;
  const auto code = server().process().Wait();
  return Expect(code.status()) ? *code : -1;
}

void Node::Restart(std::optional<Flags> flags) const {
  if (running()) {
    EXPECT_EQ(Stop(), 0);
  }
  Start(std::move(flags));
}

void Node::LimitFileSize(std::optional<uint64_t> bytes) const {
  Expect(server().process().LimitFileSize(bytes));
}

std::string Node::Path(std::string_view name) const { return JoinPath(dir(), name); }

Client& Node::client() const {
  std::optional<Client>& shared = state_->client;
  if (!shared || !shared->connected()) shared = Connect();
  return *shared;
}

void Node::PrepareStart(std::optional<Flags> flags) const {
  state_->client.reset();
  if (!flags) return;
  const auto password = std::ranges::find(*flags, "--requirepass");
  server().options().client.password = flags->end() - password >= 2 ? password[1] : "";
  server().options().args = std::move(*flags);
}

}  // namespace baton::integration

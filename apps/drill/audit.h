#pragma once

#include <string>
#include <vector>

#include "drill/deployment.h"
#include "drill/report.h"
#include "drill/workload.h"

// Looks at the nodes once the fault is over.
namespace baton::drill {

// A node that stays down fails a drill. In a watch the operator may have meant it to.
enum class DownNodes { kFail, kIgnore };

// Waits until there is one primary and the other nodes have caught up with it, or have said that
// they will not. Returns what is still amiss then, a line each. Fails only on an interrupt.
Result<std::vector<std::string>> WaitForRecovery(const Deployment& deployment, DownNodes down_nodes,
                                                 Millis timeout);

// Which of the first `writes` writes a node holds.
Result<Holdings> ReadHoldings(Client& node, const Workload& workload, size_t writes);

// Reads every node, and fills in the report's score and whether the nodes agree on the writes.
void Audit(const Deployment& deployment, const Workload& workload, const Ledger& ledger,
           DownNodes down_nodes, Report& report);

// Compares all that the nodes hold, and adds the outcome to the report.
void CompareContents(const Deployment& deployment, Report& report);

}  // namespace baton::drill

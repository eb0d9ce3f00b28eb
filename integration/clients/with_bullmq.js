// Usage: node with_bullmq.js SENTINEL_PORT. Feeds a BullMQ queue while two workers empty it, until
// some time after the key "switched" has appeared. Then every job must finish, with its result.
'use strict';

const assert = require('node:assert/strict');
const { Queue, Worker } = require('bullmq');
const { run, until } = require('./run');

// A third of the jobs fail once, and a fifth are delayed.
async function square(job) {
  if (job.data.n % 3 === 0 && job.attemptsMade === 0) throw new Error('first attempt');
  return job.data.n ** 2;
}

// Its id makes a job that is sent again after the switch the same job.
function add(queue, n) {
  return queue.add('square', { n }, { jobId: `job-${n}`, attempts: 3, delay: n % 5 ? 0 : 20 });
}

// Worker.close() never returns if the worker's blocking connection is waiting to reconnect, with
// any server: ioredis cancels the attempt, and does not emit the "end" that BullMQ waits for. A
// connection that was idle during the switch may only just have found out about it.
async function close(worker) {
  const blocking = await worker.waitUntilReady();
  await until(() => blocking.status === 'ready');
  await worker.close();
}

// On SIGTERM, which the test sends when its patience ends, says what each connection waits for.
async function explainWhenStopped(queue, workers) {
  const clients = { queue: await queue.client };
  for (const [i, worker] of workers.entries()) {
    clients[`worker ${i}`] = await worker.client;
    clients[`worker ${i}, blocking`] = await worker.waitUntilReady();
  }
  const names = (commands) => commands.toArray().map((item) => item.command.name);
  process.on('SIGTERM', () => {
    for (const [name, { status, stream, commandQueue, offlineQueue }] of Object.entries(clients)) {
      const pending = `sent [${names(commandQueue)}], unsent [${names(offlineQueue)}]`;
      console.log(`${name}: ${status}, port ${stream.remotePort}, ${pending}`);
    }
    process.exit(1);
  });
}

run(async (port) => {
  const connection = {
    sentinels: [{ host: '127.0.0.1', port }],
    name: 'main',
    maxRetriesPerRequest: null,
    // 2: find the primary again, and send the command there.
    reconnectOnError: (error) => (/READONLY|UNBLOCKED/.test(error.message) ? 2 : false),
  };
  const queue = new Queue('squares', { connection });
  const options = { connection, concurrency: 4, lockDuration: 10000, stalledInterval: 1000 };
  const workers = [1, 2].map(() => new Worker('squares', square, options));
  for (const part of [queue, ...workers]) part.on('error', (error) => console.error(error.message));
  await explainWhenStopped(queue, workers);

  console.log('adding jobs');
  const client = await queue.client;
  let added = 0;
  while ((await client.get('switched')) === null) await add(queue, added++);
  for (let more = 0; more < 100; more++) await add(queue, added++);

  console.log(`waiting for ${added} jobs`);
  await until(async () => (await queue.getJobCountByTypes('completed', 'failed')) >= added);
  const results = (await queue.getCompleted()).map((job) => job.returnvalue);
  assert.deepEqual(results.sort((a, b) => a - b), Array.from({ length: added }, (_, n) => n ** 2));

  console.log('closing');
  await Promise.all([queue.close(), ...workers.map(close)]);
});

import * as fs from "node:fs";
import * as path from "node:path";
import { Database } from "node-sqlite3-wasm";
import { removeTemporary, temporaryFolder } from "../base/temporary.js";
import { type Channel, type Container, type OnClose, secondsOf } from "./container.js";

function readChannels(database: Database): Map<number, Channel> {
  // Bags carry their definitions only since ROS 2 Iron.
  const definitions = database.get("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'")
    ? database.all("SELECT * FROM message_definitions WHERE encoding = 'ros2msg'")
    : [];
  const counts = database.all("SELECT topic_id, count(*) AS count FROM messages GROUP BY topic_id");
  return new Map(
    database.all("SELECT id, name, type, serialization_format FROM topics").map((row) => [
      Number(row.id),
      {
        topic: String(row.name),
        type: String(row.type),
        encoding: String(row.serialization_format),
        definition: definitions
          .find((each) => each.topic_type === row.type)
          ?.encoded_message_definition?.toString(),
        count: Number(counts.find((each) => each.topic_id === row.id)?.count ?? 0),
      },
    ]),
  );
}

export function openRos2Sqlite(file: string, onClose: OnClose): Container {
  // SQLite locks and journals beside the file. Through a link, it leaves the user's folder alone.
  const folder = temporaryFolder("mppi-db3-");
  onClose(() => removeTemporary(folder));
  const link = path.join(folder, "bag.db3");
  fs.symlinkSync(path.resolve(file), link);
  if (fs.existsSync(`${file}-wal`)) fs.copyFileSync(`${file}-wal`, `${link}-wal`);
  const database = new Database(link, { readOnly: true, fileMustExist: true });
  onClose(() => database.close());
  // This build has no shared memory, and reads a write-ahead log only under an exclusive lock.
  database.exec("PRAGMA locking_mode = EXCLUSIVE");
  const channels = readChannels(database);
  return {
    channels,
    *read(topics) {
      const ids = [...channels].flatMap(([id, { topic }]) => (topics.has(topic) ? [id] : []));
      const query = database.prepare(
        `SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN (${ids})`,
      );
      try {
        for (const { topic_id: id, timestamp, data } of query.iterate()) {
          if (data instanceof Uint8Array)
            yield { channelId: Number(id), timeS: secondsOf(BigInt(String(timestamp))), data };
        }
      } finally {
        query.finalize();
      }
    },
  };
}

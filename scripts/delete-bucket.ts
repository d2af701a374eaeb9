import { DeleteBucketCommand, DeleteObjectsCommand, ListObjectVersionsCommand } from "@aws-sdk/client-s3";
import { Command } from "commander";
import { messageOf } from "../src/base/errors.js";
import { plural } from "../src/base/text.js";
import { openBucket } from "../src/storage/s3-client.js";

/** `npm run delete-bucket`. `aws s3 rb --force` cannot delete a versioned bucket: it leaves the old versions. */

async function deleteBucket(Bucket: string): Promise<number> {
  const bucket = await openBucket(Bucket);
  return bucket.call(`s3://${Bucket}`, async (client) => {
    for (let deleted = 0; ; ) {
      const { Versions = [], DeleteMarkers = [] } = await client.send(new ListObjectVersionsCommand({ Bucket }));
      const Objects = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => ({ Key, VersionId }));
      if (Objects.length === 0) {
        await client.send(new DeleteBucketCommand({ Bucket }));
        return deleted;
      }
      const { Errors: [failure] = [] } = await client.send(
        new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }),
      );
      if (failure) throw new Error(`s3://${Bucket}/${failure.Key} could not be deleted: ${failure.Message}.`);
      deleted += Versions.length;
    }
  });
}

const { args } = new Command("npm run delete-bucket --")
  .description("Deletes buckets for good, with every version of every object in them.")
  .argument("<bucket...>", "a bucket's name")
  .requiredOption("--yes", "confirm that nothing in them is needed")
  .parse();

try {
  const names = args.map((arg) => arg.replace(/^s3:\/\/|\/$/g, ""));
  const folder = names.find((name) => name.includes("/"));
  if (folder) throw new Error(`s3://${folder} is not a whole bucket. Nothing was deleted.`);
  for (const name of names) console.error(`Deleted s3://${name} and ${plural(await deleteBucket(name), "version")}.`);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}

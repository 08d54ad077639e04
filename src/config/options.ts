/** Every setting, under the section and name that it has in `ceilometer.conf`. */
import type { Option } from "./option.ts";
import { COLLECTION_OPTIONS } from "./options/collection.ts";
import { CONSUMER_OPTIONS } from "./options/consumers.ts";
import { OPENSTACK_OPTIONS } from "./options/openstack.ts";
import { SERVER_OPTIONS } from "./options/server.ts";

export const OPTIONS = {
  ...SERVER_OPTIONS,
  ...COLLECTION_OPTIONS,
  ...CONSUMER_OPTIONS,
  ...OPENSTACK_OPTIONS,
} satisfies Record<string, Record<string, Option>>;

type Options = typeof OPTIONS;

export type Settings = {
  [Section in keyof Options]: {
    [Name in keyof Options[Section]]: Options[Section][Name] extends Option<infer Value>
      ? Value
      : never;
  };
};

export type Limits = Settings["limits"];

/** Reads the XML of a libvirt domain. */
import { type JsonObject, type JsonValue, memberOf, textAt } from "../../model/json.ts";
import { oneOrMany, parseXml } from "../xml.ts";
import type { Description, Guest } from "./inspector.ts";

export interface Domain
  extends Pick<Guest, "id" | "name" | "architecture" | "osType" | "description"> {
  /** This lists the device names of the disks that have a medium, so it omits empty drives. */
  disks: string[];
  interfaces: Omit<Guest["interfaces"][number], "stats">[];
}

/** A device name becomes part of a virsh command, so only safe characters are accepted. */
const DEVICE_NAME = /^\w[\w.-]*$/;

const at = (value: JsonValue | undefined, ...keys: string[]) => keys.reduce(memberOf, value);
const contentOf = (element: JsonValue | undefined) =>
  textAt(element) ?? textAt(element, "#text") ?? null;

export function readDomain(xml: string): Domain {
  const domain = memberOf(parseXml(xml, { dropsPrefixes: true }), "domain");
  const devices = (kind: string) =>
    oneOrMany(at(domain, "devices", kind)).flatMap((element) => {
      const name = textAt(element, "target", "@dev") ?? "";
      return DEVICE_NAME.test(name) ? [{ name, element }] : [];
    });
  return {
    id: textAt(domain, "uuid") ?? "",
    name: textAt(domain, "name") ?? "",
    architecture: textAt(domain, "os", "type", "@arch") ?? null,
    osType: contentOf(at(domain, "os", "type")),
    description: readDescription(
      oneOrMany(at(domain, "metadata", "instance")).find((element) => memberOf(element, "flavor")),
    ),
    disks: devices("disk")
      .filter(({ element }) => hasMedium(memberOf(element, "source")))
      .map(({ name }) => name),
    interfaces: devices("interface").flatMap(({ name, element }) => {
      const mac = textAt(element, "mac", "@address");
      return mac
        ? [
            {
              name,
              mac,
              filter: textAt(element, "filterref", "@filter") ?? null,
              parameters: parametersOf(element),
            },
          ]
        : [];
    }),
  };
}

function hasMedium(source: JsonValue | undefined): boolean {
  return ["@file", "@dev", "@dir", "@name", "@volume", "@protocol"].some((key) =>
    textAt(source, key),
  );
}

function parametersOf(element: JsonValue): JsonObject {
  const filterParameters = oneOrMany(at(element, "filterref", "parameter")).map((parameter) => [
    textAt(parameter, "@name")?.toLowerCase(),
    textAt(parameter, "@value") ?? null,
  ]);
  return {
    ...Object.fromEntries(filterParameters),
    interfaceid: textAt(element, "virtualport", "parameters", "@interfaceid") ?? null,
    bridge: textAt(element, "source", "@bridge") ?? null,
  };
}

function readDescription(instance: JsonValue | undefined): Description | undefined {
  if (!instance) return undefined;
  const size = (key: string) => Number(textAt(instance, "flavor", key)) || 0;
  const name = textAt(instance, "flavor", "@name") ?? "";
  return {
    displayName: contentOf(memberOf(instance, "name")),
    userId: textAt(instance, "owner", "user", "@uuid") ?? null,
    projectId: textAt(instance, "owner", "project", "@uuid") ?? null,
    imageId:
      textAt(instance, "root", "@type") === "image"
        ? (textAt(instance, "root", "@uuid") ?? null)
        : null,
    flavor: {
      id: textAt(instance, "flavor", "@id") ?? name,
      name,
      vcpus: size("vcpus"),
      ram: size("memory"),
      disk: size("disk"),
      ephemeral: size("ephemeral"),
      swap: size("swap"),
    },
  };
}

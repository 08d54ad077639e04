CREATE TABLE "poll_turns" (
	"digest" uuid PRIMARY KEY NOT NULL,
	"cycle_at" bigint NOT NULL
);
--> statement-breakpoint
CREATE TABLE "pollers" (
	"seconds" integer NOT NULL,
	"id" uuid NOT NULL,
	"seen_at" timestamp with time zone NOT NULL,
	CONSTRAINT "pollers_key" PRIMARY KEY("seconds","id")
);

CREATE TABLE "invoices" (
	"id" text collate "C" PRIMARY KEY NOT NULL,
	"starts_at" bigint NOT NULL,
	"ends_at" bigint NOT NULL,
	"created_at" bigint NOT NULL,
	"delivered_at" bigint,
	"voided_at" bigint,
	"project_id" text collate "C" NOT NULL,
	"total" text NOT NULL,
	"delivery_error" text,
	"rules" json NOT NULL,
	"lines" json NOT NULL
);
--> statement-breakpoint
CREATE TABLE "sample_expiry" (
	"is_the_row" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"cutoff" bigint NOT NULL
);
--> statement-breakpoint
CREATE INDEX "invoices_by_project" ON "invoices" USING btree ("project_id","starts_at");--> statement-breakpoint
CREATE EXTENSION IF NOT EXISTS btree_gist;--> statement-breakpoint
ALTER TABLE "invoices" ADD CONSTRAINT "invoices_never_overlap"
  EXCLUDE USING gist ("project_id" WITH =, int8range("starts_at", "ends_at") WITH &&)
  WHERE ("voided_at" IS NULL);

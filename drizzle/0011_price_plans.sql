CREATE TABLE "adjustments" (
	"id" text collate "C" PRIMARY KEY NOT NULL,
	"created_at" bigint NOT NULL,
	"project_id" text collate "C" NOT NULL,
	"amount" text NOT NULL,
	"currency" text,
	"description" text NOT NULL,
	"invoice_id" text collate "C"
);
--> statement-breakpoint
CREATE TABLE "invoice_series" (
	"series" text collate "C" PRIMARY KEY NOT NULL,
	"last_number" integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE "invoices" ADD COLUMN "number" text collate "C";--> statement-breakpoint
ALTER TABLE "invoices" ADD COLUMN "details" json;--> statement-breakpoint
CREATE INDEX "adjustments_by_project" ON "adjustments" USING btree ("project_id");--> statement-breakpoint
CREATE INDEX "adjustments_by_invoice" ON "adjustments" USING btree ("invoice_id");--> statement-breakpoint
CREATE UNIQUE INDEX "invoices_by_number" ON "invoices" USING btree ("number");
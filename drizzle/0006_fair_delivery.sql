ALTER TABLE "invoices" ADD COLUMN "busy_until" bigint;--> statement-breakpoint
ALTER TABLE "outbox" ADD COLUMN "sender" text collate "C";
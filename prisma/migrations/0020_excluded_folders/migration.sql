ALTER TABLE account ADD COLUMN excluded_folders text[] DEFAULT '{}';

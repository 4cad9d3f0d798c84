"""The one reader of exports and failure logs. It tells a file's form from what it holds."""

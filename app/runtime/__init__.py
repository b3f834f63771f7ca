"""What a running process needs beside the workspace: cache, jobs, uploads, and number formats."""

"""What the two web servers share. It uses Starlette, and not FastAPI."""
